// Steps a Verilated core from one request to the next. Python reads and writes the ports in place.
// "ports.h" is generated: it has PORTS, TIMING_WORD, EVENT_WORD, WIRE_WORD, END_STROBES and constants.
#include <cstdint>
#include <cstring>

#include "Vcore.h"
#include "ports.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif
#if VM_COVERAGE
#include <cstdlib>
#include <string>

#include "verilated_cov.h"
#endif

uint32_t core_note = 0;  // for checks that are bound into the design

namespace {

constexpr uint64_t HALF_CYCLE_PS = 15258789;
constexpr uint64_t HALF_BIT_PS = 125000;

struct Session {
  VerilatedContext context;
  Vcore* core = nullptr;
  uint64_t cycle = 0, time_ps = 0, led_pulses = 0;
  uint32_t events = 0, wires = 0;
  uint16_t timing[256] = {};
#if VM_TRACE
  VerilatedVcdC waveform;
#endif

  // A frame is squeezed into the half cycle that it starts in, so the clock keeps its rate.
  void settle(uint64_t at_ps) {
    core->eval();
#if VM_TRACE
    time_ps = at_ps > time_ps ? at_ps : time_ps + 1;
    if (waveform.isOpen()) waveform.dump(time_ps);
#endif
  }

  void clock(uint64_t fall_ps, uint64_t rise_ps) {
    core->clk = 0;
    settle(fall_ps);
    core->clk = 1;
    settle(rise_ps);
  }

#if CLOCK_HZ
  // One of the core's cycles on a system clock. Its tick comes a few clocks in, and an input's
  // strobe lasts for the first clock alone.
  void run_cycle() {
    const uint64_t clocks = (cycle + 1) * CLOCK_HZ / 32768 - cycle * CLOCK_HZ / 32768;
    const uint64_t start_ps = 2 * cycle++ * HALF_CYCLE_PS, half_ps = HALF_CYCLE_PS / clocks;
    for (uint64_t index = 0; index < clocks; ++index) {
      if (index < 2) {
        SET_TICK(index == 0);
        if (index) END_STROBES;
        core->offer ^= 1;
      }
      clock(start_ps + (2 * index + 1) * half_ps, start_ps + (2 * index + 2) * half_ps);
    }
  }
#else
  void run_cycle() {
    ++cycle;
    clock((2 * cycle - 1) * HALF_CYCLE_PS, 2 * cycle * HALF_CYCLE_PS);
  }
#endif
};

}  // namespace

extern "C" {

// A seed other than 0 starts every flip-flop and RAM without an initial value at random.
Session* core_open(int seed, const char* waveform_path) {
  auto* session = new Session;
  session->context.randReset(seed ? 2 : 0);
  session->context.randSeed(seed ? seed : 1);
#if VM_TRACE
  session->context.traceEverOn(true);
#endif
  session->core = new Vcore(&session->context);
#if VM_TRACE
  session->core->trace(&session->waveform, 99);
  if (waveform_path) session->waveform.open(waveform_path);
#endif
  return session;
}

void core_close(Session* session) {
#if VM_TRACE
  session->waveform.close();
#endif
#if VM_COVERAGE
  static int closed = 0;
  const std::string folder = std::getenv("SPARSEBEAT_COVERAGE");
  session->context.coveragep()->write(folder + "/" + std::to_string(closed++) + ".dat");
#endif
  delete session->core;
  delete session;
}

void* core_port(Session* session, const char* name, int* bytes) {
#define PORT(port)                          \
  if (!std::strcmp(name, #port)) {          \
    *bytes = sizeof session->core->port;    \
    return &session->core->port;            \
  }
  PORTS
  return nullptr;
}

// Returns the cycles run, with the event pins that rose in the last of them in the upper half.
uint64_t core_run(Session* session, uint32_t cycles) {
  Vcore* core = session->core;
  uint32_t rose = 0, ran = 0;
#if WRAPPED && !CLOCK_HZ
  core->offer ^= 1;
#endif
  while (ran < cycles && !rose) {
    const uint16_t before = session->timing[session->cycle % 256];
    session->run_cycle();
    session->timing[session->cycle % 256] = TIMING_WORD;
    session->led_pulses += (TIMING_WORD & ~before & LED_PULSE_BIT) != 0;
    const uint32_t events = EVENT_WORD, wires = WIRE_WORD;
    rose = (events & ~session->events) | (wires != session->wires) * WIRES_BIT;
    session->wires = wires;
    session->events = events;
    ++ran;
  }
  return uint64_t{rose} << 32 | ran;
}

uint64_t core_led_pulses(Session* session) { return session->led_pulses; }

void core_history(Session* session, uint16_t* words) {
  for (int age = 0; age < HISTORY_CYCLES; ++age)
    words[HISTORY_CYCLES - 1 - age] = session->timing[(session->cycle - age) % 256];
}

#if HAS_SPI
// One SPI frame, replaced by its reply.
void core_transfer(Session* session, uint8_t* frame, int bytes) {
  Vcore* core = session->core;
  const auto step = [&] { session->settle(session->time_ps + HALF_BIT_PS); };
  core->spi_cs_n = 0;
  for (int bit = 0; bit < 8 * bytes; ++bit) {
    uint8_t& byte = frame[bit / 8];
    core->spi_sck = 0;
    core->spi_mosi = byte >> 7;
    step();
    byte = byte << 1 | core->spi_miso;
    core->spi_sck = 1;
    step();
  }
  core->spi_sck = 0;
  step();
  core->spi_cs_n = 1;
  step();
}
#endif

#if GATE_LEVEL
void core_write_toggles(Session* session, const char* path) { session->core->gates.write_toggles(path); }
#endif
}
