// The platform of examples/host.c in a test: the Verilated core, and a pulse of 90 bpm.
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <initializer_list>

extern "C" {
void* core_open(int seed, const char* waveform_path);
void* core_port(void* session, const char* name, int* bytes);
uint64_t core_run(void* session, uint32_t cycles);
void core_transfer(void* session, uint8_t* frame, int bytes);

static void* after_reset() {
  void* session = core_open(0, nullptr);
  int bytes;
  *static_cast<uint8_t*>(core_port(session, "spi_cs_n", &bytes)) = 1;
  for (int level : {0, 1}) {
    *static_cast<uint8_t*>(core_port(session, "rst_n", &bytes)) = level;
    core_run(session, 4);
  }
  return session;
}

void spi_transfer(uint8_t* frame, size_t length) {
  static void* session = after_reset();
  core_transfer(session, frame, length);
  core_run(session, 4);
}

uint16_t recorded_sample(uint32_t slot) {
  const double phase = 2 * M_PI * 1.5 * slot / 128;
  return 30000 - 300 * (std::sin(phase) + 0.4 * std::sin(2 * phase) + 0.15 * std::sin(3 * phase));
}
}
