/* Checks of the C library's interface, and seeded random input for the sanitizers.
 * It prints a hash of all results, which no compiler or option may change. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sbeat.h"

#define EXPECT(condition)                             \
  do {                                                \
    if (!(condition)) {                               \
      printf("line %d: %s\n", __LINE__, #condition);  \
      exit(1);                                        \
    }                                                 \
  } while (0)

static uint8_t weights[8192];
static uint32_t weights_size, seed, hash, valid_results, kinds_of_event;

static uint32_t below(uint32_t limit) {
  seed = seed * 1664525u + 1013904223u;
  return (uint32_t)((uint64_t)(seed ^ seed >> 15) * limit >> 32);
}

static sbeat_settings defaults(void) {
  sbeat_settings settings;
  EXPECT(sbeat_default_settings(&settings) == SBEAT_OK);
  return settings;
}

/* A sawtooth with a quick fall, as a pulse has. */
static sbeat_sample pulse(uint32_t slot, uint32_t period, uint32_t current) {
  const uint32_t phase = slot % period, rise = period / 5 + 1;
  const uint32_t volume = phase < rise ? phase * 1000 / rise : (period - phase) * 1000 / (period - rise);
  sbeat_sample sample;
  memset(&sample, 0, sizeof sample);
  for (int n = 0; n < SBEAT_PHOTODIODES; n++) sample.ppg[n] = current * (50000 - volume) + below(200);
  sample.red = current * (50000 - volume / 2);
  return sample;
}

/* Answers requests up to the end of a hop, or until a push fails. */
static sbeat_status feed_hop(sbeat_state *state, uint32_t *slot, uint32_t period) {
  sbeat_request request;
  sbeat_status status;
  do {
    EXPECT(sbeat_next(state, &request) == SBEAT_OK);
    const sbeat_sample sample = pulse(*slot += request.delay, period, request.currents.primary);
    status = sbeat_push(state, request.measure ? &sample : NULL);
  } while (status == SBEAT_OK);
  return status;
}

static void bad_arguments(sbeat_state *state) {
  sbeat_settings s = defaults();
  sbeat_request request;
  sbeat_result result;
  sbeat_event event;
  const sbeat_sample sample = pulse(0, 100, 16);
  uint32_t taken, powers[SBEAT_BINS];
  memset((void *)state, 0xAB, sizeof *state);
  EXPECT(sbeat_next(state, &request) == SBEAT_ERROR_UNINITIALISED);
  EXPECT(sbeat_push(state, &sample) == SBEAT_ERROR_UNINITIALISED);
  EXPECT(sbeat_push_burst(state, &sample, 1, NULL, &taken) == SBEAT_ERROR_UNINITIALISED);
  EXPECT(sbeat_update(state, &result) == SBEAT_ERROR_UNINITIALISED);
  EXPECT(sbeat_take_event(state, &event) == SBEAT_ERROR_UNINITIALISED);
  EXPECT(sbeat_spectrum(state, powers) == SBEAT_ERROR_UNINITIALISED);
  EXPECT(sbeat_load_weights(state, weights, weights_size) == SBEAT_ERROR_UNINITIALISED);
#define REFUSED(change) \
  s = defaults(), change; \
  EXPECT(sbeat_init(state, &s) == SBEAT_ERROR_ARGUMENT)
  REFUSED(s.count_bits = 8);
  REFUSED(s.count_bits = 25);
  REFUSED(s.cr = 5);
  REFUSED(s.accel = 2);
  REFUSED(s.rate_mhz = 25);
  REFUSED(s.rate_mhz = 4096001);
  REFUSED((s.rate_mhz = 25000, s.cr = SBEAT_CR10));
  REFUSED(s.low_level = 512);
  REFUSED(s.every = 2048);
  REFUSED(s.ratio_max = 16384);
  REFUSED(s.light_goal = 16);
  REFUSED(s.dark_level = 64);
  REFUSED(s.time_out = 64);
  s = defaults(), s.red = 1;
  EXPECT(sbeat_init(state, &s) == (SBEAT_HAS_OXIMETRY ? SBEAT_OK : SBEAT_ERROR_UNSUPPORTED));
  s = defaults();
  EXPECT(sbeat_init(state, &s) == SBEAT_OK && sbeat_state_size() == sizeof *state);
  const sbeat_status with_null[] = {
      sbeat_default_settings(NULL), sbeat_init(NULL, &s), sbeat_init(state, NULL),
      sbeat_next(NULL, &request), sbeat_next(state, NULL), sbeat_push(NULL, &sample),
      sbeat_push_burst(state, &sample, 1, &request.currents, NULL), sbeat_update(state, NULL),
      sbeat_take_event(state, NULL), sbeat_spectrum(state, NULL), sbeat_load_weights(state, NULL, 0)};
  for (size_t n = 0; n < sizeof with_null / sizeof *with_null; n++)
    EXPECT(with_null[n] == SBEAT_ERROR_ARGUMENT);
  EXPECT(sbeat_next(state, &request) == SBEAT_OK);
  EXPECT(sbeat_push_burst(state, &sample, 1, &request.currents, &taken) == SBEAT_ERROR_ARGUMENT);
  EXPECT(sbeat_update(state, &result) == SBEAT_NOTHING);
  EXPECT(sbeat_take_event(state, &event) == SBEAT_NOTHING);
  EXPECT(sbeat_load_weights(state, weights, weights_size - 1) == SBEAT_ERROR_WEIGHTS);
  weights[100] ^= 1;
  EXPECT(sbeat_load_weights(state, weights, weights_size) == SBEAT_ERROR_WEIGHTS);
  weights[100] ^= 1;
  EXPECT(sbeat_load_weights(state, weights, weights_size) == SBEAT_OK);
  s.rate_mhz = 50000;
  EXPECT(sbeat_init(state, &s) == SBEAT_OK && sbeat_push(state, &sample) == SBEAT_ERROR_ARGUMENT);
  EXPECT(sbeat_push_burst(state, &sample, 1, NULL, &taken) == SBEAT_ERROR_ARGUMENT);
}

static void two_instances(sbeat_state *states) {
  const sbeat_settings settings = defaults();
  const uint32_t periods[2] = {128, 64}, bpm[2] = {60, 120};
  uint32_t slots[2] = {0, 0};
  sbeat_result results[2];
  for (int n = 0; n < 2; n++) EXPECT(sbeat_init(&states[n], &settings) == SBEAT_OK);
  for (int hop = 0; hop < 12; hop++) {
    for (int n = 0; n < 2; n++) EXPECT(feed_hop(&states[n], &slots[n], periods[n]) == SBEAT_UPDATE_DUE);
    for (int n = 0; n < 2; n++) EXPECT(sbeat_update(&states[n], &results[n]) == SBEAT_OK);
  }
  for (int n = 0; n < 2; n++) EXPECT(results[n].valid && abs(results[n].hr - 16 * (int)bpm[n]) < 32);
}

static void a_late_update(sbeat_state *state) {
  const sbeat_settings settings = defaults();
  sbeat_result result;
  uint32_t slot = 0, faults = 0;
  EXPECT(sbeat_init(state, &settings) == SBEAT_OK);
  for (int hop = 0; hop < 20; hop++) {
    EXPECT(feed_hop(state, &slot, 96) == SBEAT_UPDATE_DUE);
    if (hop == 6) {
      while (feed_hop(state, &slot, 96) != SBEAT_ERROR_LATE) continue;
      EXPECT(slot == 7 * 256 + 251);
    }
    EXPECT(sbeat_update(state, &result) == SBEAT_OK && result.stamp == hop);
    faults |= (uint32_t)(result.reason == SBEAT_REASON_FAULT) << hop;
  }
  EXPECT(faults == 15u << 7 && result.valid);
}

/* A driver at 32 Hz that shuts the sensor down whenever it may, for a reading every minute. */
static void spot_readings_at_a_fixed_rate(sbeat_state *state) {
  sbeat_settings settings = defaults();
  sbeat_request request;
  sbeat_result result;
  uint32_t slot = 0, lit_slots = 0, readings = 0, updates = 0, taken;
  settings.rate_mhz = 32000, settings.every = 30;
  EXPECT(sbeat_init(state, &settings) == SBEAT_OK);
  while (updates < 90) {
    EXPECT(sbeat_next(state, &request) == SBEAT_OK);
    if (request.shut_down) {
      slot += request.delay;
      EXPECT(!request.measure && sbeat_push(state, NULL) >= SBEAT_OK);
    } else {
      sbeat_sample burst[8];
      for (int n = 0; n < 8; n++) burst[n] = pulse(slot += 4, 96, request.currents.primary);
      lit_slots += 32;
      EXPECT(sbeat_push_burst(state, burst, 8, &request.currents, &taken) >= SBEAT_OK && taken == 8);
    }
    if (sbeat_update(state, &result) == SBEAT_OK) {
      updates++;
      readings |= (uint32_t)result.valid << slot / (60 * 128);
      EXPECT(!result.valid || abs(result.hr - 16 * 80) < 48);
    }
  }
  EXPECT(readings == 7 && lit_slots < slot / 3 && abs((int)slot - 90 * 256) < 40);
}

static void randomise_weights(void) {
  uint32_t crc = UINT32_MAX;
  const uint32_t kind = below(3);
  for (uint32_t n = 0; n < weights_size - 4; n++) {
    if (n >= 4) weights[n] = (uint8_t)(kind == 0 ? below(256) : kind == 1 ? 127 + below(2) : below(9) - 4);
    crc ^= weights[n];
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
  }
  for (int n = 0; n < 4; n++) weights[weights_size - 4 + n] = (uint8_t)(~crc >> 8 * n);
}

static sbeat_settings random_settings(void) {
  sbeat_settings s = defaults();
  s.curve_a = 110 * 64;
  s.curve_b = -25 * 64;
  s.cr = (uint8_t)below(5);
  s.accel = (uint8_t)below(2);
  s.led_servo = (uint8_t)below(2);
  s.sleep = (uint8_t)below(2);
  s.red = (uint8_t)(below(2) & SBEAT_HAS_OXIMETRY);
  s.rhythm = (uint8_t)(below(4) && SBEAT_HAS_RHYTHM);
  s.breathing = (uint8_t)(below(4) && SBEAT_HAS_BREATHING);
  if (below(3) == 0) {
    s.rate_mhz = below(4) ? 24000 + below(200000) : 4096000 - below(2);
    s.cr = below(2) ? SBEAT_CR1 : SBEAT_CR_AUTO;
  }
  if (below(2)) return s;
  uint8_t *const bytes[] = {&s.led_0, &s.led_1, &s.led_limit, &s.noise};
  int16_t *const curve[] = {&s.curve_a, &s.curve_b, &s.curve_c};
  for (int n = 0; n < 4; n++) *bytes[n] = (uint8_t)(below(2) ? below(256) : 255 * below(2));
  for (int n = 0; n < 3; n++) *curve[n] = (int16_t)below(65536);
  s.count_bits = (uint8_t)(9 + below(16));
  s.low_level = (uint16_t)below(512);
  s.every = (uint16_t)(below(2) ? 0 : below(40));
  s.light_goal = (uint8_t)below(16);
  s.dark_level = (uint8_t)(below(2) ? 0 : below(64));
  s.time_out = (uint8_t)below(64);
  return s;
}

/* Kinds 0 to 2 are a pulse, 3 noise of any size, 4 a square wave, and 5 any bits at all. */
static sbeat_sample random_sample(uint32_t slot, uint32_t kind, uint32_t period, uint32_t bits) {
  sbeat_sample sample = pulse(slot, period, 16);
  const uint32_t level = 1u << (bits - 2), size = level >> period % 12;
  for (int n = 0; n < SBEAT_PHOTODIODES + 2; n++) {
    uint32_t *counts = n < SBEAT_PHOTODIODES ? &sample.ppg[n] : n == SBEAT_PHOTODIODES ? &sample.red : &sample.ambient;
    if (kind < 3) *counts >>= 24 - bits;
    if (kind == 3) *counts = level + below(size);
    if (kind == 4) *counts = level + size * (slot % period < period / 2);
    if (kind == 5) *counts = below(UINT32_MAX) >> below(2) * below(32);
  }
  for (int axis = 0; axis < 3 && kind > 1 && period % 2; axis++)
    sample.acceleration[axis] = (int16_t)(kind == 4 ? (slot & 8 ? 32767 : -32768) : (int)below(65536));
  return sample;
}

static void take_results(sbeat_state *state) {
  sbeat_result r;
  sbeat_event event;
  if (sbeat_update(state, &r) != SBEAT_OK) return;
  EXPECT(r.confidence <= 100 && r.valid == (r.confidence >= 50) && r.spo2 <= 6400);
  EXPECT(!r.valid || r.hr <= 210 * 16);
  valid_results += r.valid;
  hash = hash * 31 + r.hr + r.spo2 + r.hrv + r.breaths + r.reason + r.confidence;
  while (sbeat_take_event(state, &event) == SBEAT_OK) {
    hash = hash * 31 + event.value;
    kinds_of_event |= 1u << event.kind;
  }
}

static void random_run(sbeat_state *state) {
  const sbeat_settings settings = random_settings();
  uint32_t kind = 0, period = 100, change_at = 0, taken;
  EXPECT(sbeat_init(state, &settings) == SBEAT_OK);
  if (below(3) == 0) {
    randomise_weights();
    EXPECT(sbeat_load_weights(state, weights, weights_size) == SBEAT_OK);
  }
  for (uint32_t slot = 0, samples = 0; slot < 70 * 128;) {
    sbeat_request request;
    sbeat_sample burst[40];
    EXPECT(sbeat_next(state, &request) == SBEAT_OK && request.delay <= 512);
    EXPECT(!settings.led_limit || request.currents.primary <= settings.led_limit);
    if (slot >= change_at) {
      kind = below(6), period = 4 + below(280);
      change_at += below(60 * 128);
    }
    if (settings.rate_mhz) {
      const uint32_t count = below(41);
      if (below(50) == 0) request.currents.primary = (uint8_t)(below(3) * 100);
      for (uint32_t n = 0; n < count; n++) {
        slot = (uint32_t)((uint64_t)++samples * 128000 / settings.rate_mhz);
        burst[n] = random_sample(slot, kind, period, settings.count_bits);
      }
      sbeat_push_burst(state, below(500) ? burst : NULL, count, &request.currents, &taken);
      if (below(5000) == 0) sbeat_push(state, NULL);
    } else {
      burst[0] = random_sample(slot += request.delay, kind, period, settings.count_bits);
      sbeat_push(state, below(2000) ? burst : NULL);
    }
    if (below(4)) take_results(state);
  }
}

int main(int argc, char **argv) {
  FILE *file = argc == 3 ? fopen(argv[1], "rb") : NULL;
  sbeat_state *states = (sbeat_state *)malloc(2 * sizeof *states);
  EXPECT(file && states);
  weights_size = (uint32_t)fread(weights, 1, sizeof weights, file);
  fclose(file);
  bad_arguments(&states[1]);
  two_instances(states);
  a_late_update(&states[1]);
  spot_readings_at_a_fixed_rate(&states[1]);
  for (int run = 0; run < atoi(argv[2]); run++) random_run(&states[1]);
  printf("%u %u %u\n", hash, valid_results, kinds_of_event);
  free(states);
  return 0;
}
