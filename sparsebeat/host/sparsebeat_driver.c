/* The sparsebeat driver. sparsebeat_driver.h describes each function. */
#include "sparsebeat_driver.h"

#define TRY(call)                               \
  do {                                          \
    const sparsebeat_error error_ = (call);     \
    if (error_ != SPARSEBEAT_OK) return error_; \
  } while (0)
#define HAS(core, feature) ((core)->build & SPARSEBEAT__BUILD__HAS_##feature##_bm)
/* Likewise for settings, without the register's name twice. */
#define FIELD(settings, reg, field) \
  (((settings).reg & SPARSEBEAT__##reg##__##field##_bm) >> SPARSEBEAT__##reg##__##field##_bp)

#define EVERY_FLAG ((uint32_t)SPARSEBEAT__IRQ_ENABLE__IRQ_MASK_bm | SPARSEBEAT_FLAG(REQUEST))

enum { EXTERNAL_SENSOR = 15, COUNT_BITS = 24 };
enum { SPI_POLL = 0x00, SPI_READ = 0x10, SPI_WRITE = 0x20, SPI_READY = 0xA5, SPI_BUSY = 0x5A };
enum { HOP_S = 2, SHORTEST_SPOT_S = 12 };
enum { LOWEST_GAIN = 3, CALIBRATION_GAIN = 2 };
enum { CENTRING_PASSES = 8, MATCHED_BITS = 6, N_GAIN_ONE = 1024 };
/* The longest that a sound core takes: a read of a busy memory; the gap between two samples at
 * CR 30; a calibration; the self-test of the largest RAM. */
enum { ACCESS_MS = 1000, SAMPLE_MS = 2000, CALIBRATION_MS = 3000, SELF_TEST_MS = 30000 };

static uint32_t now_ms(const sparsebeat_core *core) { return core->port.now_ms(core->port.context); }

static int32_t sign_extended(uint32_t word, int bits) {
  const uint32_t half = (uint32_t)1 << (bits - 1);
  return (int32_t)((word + half) & (2 * half - 1)) - (int32_t)half;
}

static int32_t within(int32_t value, int32_t low, int32_t high) {
  return value < low ? low : value > high ? high : value;
}

static int32_t rounded_quotient(int32_t value, int32_t divisor) {
  return (value + (value < 0 ? -divisor : divisor) / 2) / divisor;
}

/* Repeats a frame until the core takes it. `word` becomes the answer to the read before. */
static sparsebeat_error exchange(sparsebeat_core *core, int command, uint32_t address,
                                 uint32_t *word) {
  const uint32_t start = now_ms(core);
  for (;;) {
    const int late = now_ms(core) - start > ACCESS_MS;
    uint8_t frame[7] = {0};
    frame[1] = (uint8_t)((uint32_t)command | address >> 8);
    frame[2] = (uint8_t)address;
    for (int i = 0; i < 4; i++) frame[3 + i] = (uint8_t)(*word >> (24 - 8 * i));
    if (core->port.transfer(core->port.context, frame, sizeof frame)) return SPARSEBEAT_ERROR_BUS;
    if (frame[1] == SPI_READY) {
      for (int i = 0; i < 4; i++) *word = *word << 8 | frame[3 + i];
      return SPARSEBEAT_OK;
    }
    if (frame[1] != SPI_BUSY) return SPARSEBEAT_ERROR_NO_CORE;
    if (late) return SPARSEBEAT_ERROR_TIMEOUT;
  }
}

static sparsebeat_error access_word(sparsebeat_core *core, int write, uint32_t address,
                                    uint32_t *word) {
  const sparsebeat_port *port = &core->port;
  if (address % 4 || address >= sizeof(sparsebeat_t)) return SPARSEBEAT_ERROR_ARGUMENT;
  if (port->transfer) {
    TRY(exchange(core, write ? SPI_WRITE : SPI_READ, address, word));
    return exchange(core, SPI_POLL, 0, word);
  }
  if (port->access)
    return port->access(port->context, write, address, word) ? SPARSEBEAT_ERROR_BUS : SPARSEBEAT_OK;
  if (write)
    port->base[address / 4] = *word;
  else
    *word = port->base[address / 4];
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_read(sparsebeat_core *core, uint32_t address, uint32_t *word) {
  *word = 0;
  return access_word(core, 0, address, word);
}

sparsebeat_error sparsebeat_write(sparsebeat_core *core, uint32_t address, uint32_t word) {
  return access_word(core, 1, address, &word);
}

/* Reads a register until it has any of these bits. It looks once more after the time is up. */
static sparsebeat_error await_bits(sparsebeat_core *core, uint32_t address, uint32_t bits,
                                   uint32_t timeout_ms, uint32_t *word) {
  const uint32_t start = now_ms(core);
  for (;;) {
    const int late = now_ms(core) - start >= timeout_ms;
    TRY(sparsebeat_read(core, address, word));
    if (*word & bits) return SPARSEBEAT_OK;
    if (late) return SPARSEBEAT_ERROR_TIMEOUT;
  }
}

sparsebeat_error sparsebeat_open(sparsebeat_core *core, const sparsebeat_port *port) {
  uint32_t id;
  if (!port->now_ms || !!port->base + !!port->access + !!port->transfer != 1)
    return SPARSEBEAT_ERROR_ARGUMENT;
  core->port = *port;
  TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(ID), &id));
  if (SPARSEBEAT_GET(id, ID, MAGIC) != SPARSEBEAT__ID__MAGIC_reset) return SPARSEBEAT_ERROR_NO_CORE;
  return sparsebeat_read(core, SPARSEBEAT_ADDRESS(BUILD), &core->build);
}

sparsebeat_error sparsebeat_choose(sparsebeat_settings *settings, int mode, int ratio,
                                   int channels) {
  if (mode < SPARSEBEAT_MODE_CLASSIC || mode > SPARSEBEAT_MODE_SPARSE ||
      ratio < SPARSEBEAT_RATIO_CR1 ||
      ratio > (mode == SPARSEBEAT_MODE_TRACKED ? SPARSEBEAT_RATIO_AUTO : SPARSEBEAT_RATIO_CR30))
    return SPARSEBEAT_ERROR_ARGUMENT;
  const uint32_t last_phase = FIELD(*settings, MODE, LAST_PHASE);
  if (channels & SPARSEBEAT_RED && (mode == SPARSEBEAT_MODE_CLASSIC || !last_phase))
    return SPARSEBEAT_ERROR_ARGUMENT;
  SPARSEBEAT_SET(*settings, RATE, CR, ratio);
  SPARSEBEAT_SET(*settings, MODE, MODE, mode);
  SPARSEBEAT_SET(*settings, MODE, ECG, !!(channels & SPARSEBEAT_ECG));
  SPARSEBEAT_SET(*settings, MODE, VOLTAGE, !!(channels & SPARSEBEAT_VOLTAGE));
  if (mode == SPARSEBEAT_MODE_CLASSIC) {
    SPARSEBEAT_SET(*settings, MODE, LAST_PHASE, 0);
    SPARSEBEAT_SET(*settings, MODE, PRIMARY_PHASE, 0);
    SPARSEBEAT_SET(*settings, MODE, AMBIENT_SERVO, 0);
    return SPARSEBEAT_OK;
  }
  SPARSEBEAT_SET(*settings, MODE, RANGE_SERVO, 1);
  SPARSEBEAT_SET(*settings, MODE, LED_SERVO, 1);
  SPARSEBEAT_SET(*settings, MODE, ACCEL, !!(channels & SPARSEBEAT_AXES));
  SPARSEBEAT_SET(*settings, MODE, RED, !!(channels & SPARSEBEAT_RED));
  for (uint32_t phase = 0; phase <= last_phase; phase++)
    settings->LEVEL |= (uint32_t)LOWEST_GAIN << 2 * phase;
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_set_rests(sparsebeat_settings *settings, int sleep, uint32_t every_s) {
  const uint32_t hops = every_s / HOP_S;
  if (every_s % HOP_S || (every_s && every_s < SHORTEST_SPOT_S) ||
      hops != SPARSEBEAT_GET(hops, DUTY, EVERY) ||
      ((sleep || every_s) && FIELD(*settings, MODE, MODE) == SPARSEBEAT_MODE_CLASSIC))
    return SPARSEBEAT_ERROR_ARGUMENT;
  SPARSEBEAT_SET(*settings, DUTY, SLEEP, !!sleep);
  SPARSEBEAT_SET(*settings, DUTY, EVERY, hops);
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_set_economy(sparsebeat_settings *settings, uint32_t goal,
                                        uint32_t led_limit) {
  if (goal >> SPARSEBEAT__ECONOMY__LIGHT_GOAL_bw || led_limit >> SPARSEBEAT__ECONOMY__LED_LIMIT_bw)
    return SPARSEBEAT_ERROR_ARGUMENT;
  SPARSEBEAT_SET(*settings, ECONOMY, LIGHT_GOAL, goal);
  SPARSEBEAT_SET(*settings, ECONOMY, LED_LIMIT, led_limit);
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_economy(sparsebeat_core *core, uint32_t *state, uint32_t *charge) {
  uint32_t now;
  if (!HAS(core, TRACKER)) return SPARSEBEAT_ERROR_UNSUPPORTED;
  TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(ECONOMY_STATE), &now));
  *charge = SPARSEBEAT_GET(now - *state, ECONOMY_STATE, LED_CHARGE);
  *state = now;
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_set_vitals(sparsebeat_settings *settings, int rhythm, int breathing) {
  const uint32_t mode = FIELD(*settings, MODE, MODE);
  if ((rhythm && mode == SPARSEBEAT_MODE_CLASSIC) || (breathing && mode != SPARSEBEAT_MODE_TRACKED))
    return SPARSEBEAT_ERROR_ARGUMENT;
  SPARSEBEAT_SET(*settings, MODE, RHYTHM, rhythm != 0);
  SPARSEBEAT_SET(*settings, MODE, BREATHING, breathing != 0);
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_read_vitals(sparsebeat_core *core, sparsebeat_vitals *vitals) {
  uint32_t word;
  if (!HAS(core, RHYTHM) && !HAS(core, BREATHING)) return SPARSEBEAT_ERROR_UNSUPPORTED;
  TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(VITALS), &word));
  vitals->hrv_us = SPARSEBEAT_GET(word, VITALS, HRV) * 1000000u / 4096u;
  vitals->breaths_per_16_min = SPARSEBEAT_GET(word, VITALS, BREATHS);
  vitals->rhythm = (int)SPARSEBEAT_GET(word, VITALS, VERDICT);
  return SPARSEBEAT_OK;
}

static int times_beats(uint32_t mode) {
  return mode == SPARSEBEAT_MODE_CONTINUOUS || mode == SPARSEBEAT_MODE_SPARSE;
}

static int is_supported(const sparsebeat_core *core, const sparsebeat_settings *settings) {
  const sparsebeat_settings s = *settings;
  return (HAS(core, TRACKER) || !(FIELD(s, MODE, MODE) || FIELD(s, MODE, RANGE_SERVO) ||
                                  FIELD(s, ECONOMY, LED_LIMIT))) &&
         (HAS(core, BEATS) || !times_beats(FIELD(s, MODE, MODE))) &&
         (HAS(core, RHYTHM) || !FIELD(s, MODE, RHYTHM)) &&
         (HAS(core, BREATHING) || !FIELD(s, MODE, BREATHING)) &&
         (HAS(core, ECG) || !(FIELD(s, MODE, ECG) || FIELD(s, MODE, VOLTAGE))) &&
         (HAS(core, OXIMETRY) || !(FIELD(s, MODE, LAST_PHASE) || FIELD(s, MODE, SPLIT)));
}

static sparsebeat_error check_settings(sparsebeat_core *core, const sparsebeat_settings *settings) {
  const uint32_t largest = FIELD(*settings, DAC, DAC_MAX);
  uint32_t bits;
  if (!is_supported(core, settings)) return SPARSEBEAT_ERROR_UNSUPPORTED;
  if (HAS(core, OXIMETRY) || largest <= SPARSEBEAT__DAC__DAC_MAX_reset) return SPARSEBEAT_OK;
  TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(DAC_PORT), &bits));
  return largest >> SPARSEBEAT_GET(bits, DAC_PORT, DAC_BITS) ? SPARSEBEAT_ERROR_UNSUPPORTED
                                                             : SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_stop(sparsebeat_core *core) {
  return sparsebeat_write(core, SPARSEBEAT_ADDRESS(CONTROL), 0);
}

static int is_loadable(const sparsebeat_core *core) {
  return SPARSEBEAT_GET(core->build, BUILD, LOADABLE) != 0;
}

static int is_external(const sparsebeat_core *core) {
  return SPARSEBEAT_GET(core->build, BUILD, SENSOR) == EXTERNAL_SENSOR;
}

static sparsebeat_error check_image(sparsebeat_core *core) {
  uint32_t state;
  TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(IMAGE_STATE), &state));
  switch (SPARSEBEAT_GET(state, IMAGE_STATE, STATE)) {
    case SPARSEBEAT_IMAGE_READY: return SPARSEBEAT_OK;
    case SPARSEBEAT_IMAGE_MISSING: return SPARSEBEAT_ERROR_IMAGE_MISSING;
    case SPARSEBEAT_IMAGE_SHORT: return SPARSEBEAT_ERROR_IMAGE_SHORT;
    case SPARSEBEAT_IMAGE_OTHER_BUILD: return SPARSEBEAT_ERROR_IMAGE_OTHER_BUILD;
    default: return SPARSEBEAT_ERROR_IMAGE_DAMAGED;
  }
}

sparsebeat_error sparsebeat_load_image(sparsebeat_core *core, const uint8_t *image, size_t size) {
  if (!is_loadable(core)) return SPARSEBEAT_ERROR_UNSUPPORTED;
  if (!image && size) return SPARSEBEAT_ERROR_ARGUMENT;
  TRY(sparsebeat_stop(core));
  TRY(sparsebeat_write(core, SPARSEBEAT_ADDRESS(IMAGE_CONTROL),
                       SPARSEBEAT__IMAGE_CONTROL__BEGIN_LOAD_bm));
  for (; size >= 4; size -= 4, image += 4) {
    uint32_t word = 0;
    for (int i = 0; i < 4; i++) word |= (uint32_t)image[i] << 8 * i;
    TRY(sparsebeat_write(core, SPARSEBEAT_ADDRESS(IMAGE_DATA), word));
  }
  return check_image(core);
}

sparsebeat_error sparsebeat_test_memories(sparsebeat_core *core, uint32_t *failed) {
  uint32_t state;
  TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(TEST_STATE), &state));
  if (!SPARSEBEAT_GET(state, TEST_STATE, RAMS)) return SPARSEBEAT_ERROR_UNSUPPORTED;
  TRY(sparsebeat_stop(core));
  TRY(sparsebeat_write(core, SPARSEBEAT_ADDRESS(TEST_CONTROL),
                       SPARSEBEAT__TEST_CONTROL__BEGIN_TEST_bm));
  TRY(await_bits(core, SPARSEBEAT_ADDRESS(TEST_STATE), SPARSEBEAT__TEST_STATE__TESTED_bm,
                 SELF_TEST_MS, &state));
  return sparsebeat_read(core, SPARSEBEAT_ADDRESS(TEST_FAILED), failed);
}

sparsebeat_error sparsebeat_start(sparsebeat_core *core, const sparsebeat_settings *settings) {
  uint32_t status;
  TRY(check_settings(core, settings));
  if (is_loadable(core)) TRY(check_image(core));
  TRY(sparsebeat_stop(core));
#define WRITE(reg) TRY(sparsebeat_write(core, SPARSEBEAT_ADDRESS(reg), settings->reg));
  SPARSEBEAT_SETTINGS(WRITE)
  /* The first request may come at once, so its flag cannot be cleared after the start. */
  if (is_external(core))
    TRY(sparsebeat_write(core, SPARSEBEAT_ADDRESS(FLAGS), SPARSEBEAT_FLAG(REQUEST)));
  TRY(sparsebeat_write(core, SPARSEBEAT_ADDRESS(CONTROL), SPARSEBEAT__CONTROL__RUN_bm));
  /* The FIFOs keep the words of the run before until the new one has begun. */
  TRY(await_bits(core, SPARSEBEAT_ADDRESS(STATUS), SPARSEBEAT__STATUS__ACTIVE_bm, ACCESS_MS,
                 &status));
  return sparsebeat_write(core, SPARSEBEAT_ADDRESS(FLAGS), SPARSEBEAT__IRQ_ENABLE__IRQ_MASK_bm);
}

/* Settings for a measurement: classic mode, and light alone. */
static sparsebeat_settings plain(const sparsebeat_settings *settings) {
  sparsebeat_settings s = *settings;
  SPARSEBEAT_SET(s, MODE, MODE, SPARSEBEAT_MODE_CLASSIC);
  SPARSEBEAT_SET(s, MODE, ECG, 0);
  SPARSEBEAT_SET(s, MODE, VOLTAGE, 0);
  return s;
}

/* `weight` becomes the measured current of the DAC's lower bits together. */
static sparsebeat_error calibrate(sparsebeat_core *core, const sparsebeat_settings *settings,
                                  int hold_n, int32_t *weight) {
  sparsebeat_settings s = plain(settings);
  SPARSEBEAT_SET(s, MODE, CALIBRATE, 1);
  SPARSEBEAT_SET(s, DAC_MATCH, HOLD_N, hold_n);
  TRY(sparsebeat_start(core, &s));
  TRY(sparsebeat_wait(core, SPARSEBEAT_FLAG(CALIBRATED), CALIBRATION_MS));
  TRY(sparsebeat_stop(core));
  *weight = ((1 << MATCHED_BITS) - 1) * (int32_t)FIELD(s, DAC, DAC_STEP);
  for (uint32_t bit = 0, trim; bit < MATCHED_BITS; bit++) {
    TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(DAC_TRIM) + 4 * bit, &trim));
    *weight += sign_extended(trim, SPARSEBEAT__DAC_TRIMX__TRIM_bw);
  }
  return SPARSEBEAT_OK;
}

static void set_offset(sparsebeat_settings *settings, int32_t code) {
  const uint32_t shift = 8 * FIELD(*settings, MODE, PRIMARY_PHASE);
  settings->OFFSET = (settings->OFFSET & ~((uint32_t)0xFF << shift)) | (uint32_t)code << shift;
}

/* The first raw sample of the primary phase at the lowest gain, which shows the DC level. */
static sparsebeat_error first_value(sparsebeat_core *core, const sparsebeat_settings *settings,
                                    int32_t *value) {
  sparsebeat_settings s = plain(settings);
  const uint32_t phase = FIELD(s, MODE, PRIMARY_PHASE);
  uint32_t word;
  SPARSEBEAT_SET(s, RATE, CR, SPARSEBEAT_RATIO_CR1);
  SPARSEBEAT_SET(s, MODE, RAW, 1);
  s.LEVEL |= (uint32_t)LOWEST_GAIN << 2 * phase;
  TRY(sparsebeat_start(core, &s));
  for (uint32_t taken = 0; taken <= phase; taken++) {
    TRY(await_bits(core, SPARSEBEAT_ADDRESS(SAMPLE_STATE), SPARSEBEAT__SAMPLE_STATE__WORDS_bm,
                   SAMPLE_MS, &word));
    TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(SAMPLE_FIFO), &word));
  }
  *value = sparsebeat_sample_value(word);
  return sparsebeat_stop(core);
}

static int can_calibrate(const sparsebeat_core *core, const sparsebeat_settings *settings) {
  return HAS(core, OXIMETRY) &&
         FIELD(*settings, LEVEL, MISSING_GAINS) <= LOWEST_GAIN - CALIBRATION_GAIN;
}

static sparsebeat_error measure(sparsebeat_core *core, sparsebeat_settings *settings,
                                int has_n_dac) {
  const int32_t step = (int32_t)FIELD(*settings, DAC, DAC_STEP);
  const int32_t most = (int32_t)FIELD(*settings, DAC, DAC_MAX);
  int32_t half_of_p = 0, both, code = most / 2;
  if (FIELD(*settings, MODE, SOURCE) != SPARSEBEAT_SOURCE_ADC || !most || !step)
    return SPARSEBEAT_OK;
  if (has_n_dac) TRY(calibrate(core, settings, 1, &half_of_p));
  if (can_calibrate(core, settings)) TRY(calibrate(core, settings, 0, &both));
  if (has_n_dac) {
    const int32_t half_of_n = within(both - half_of_p, 1, INT32_MAX);
    const int32_t excess = within(half_of_p - half_of_n, -half_of_n / 4, half_of_n / 4);
    SPARSEBEAT_SET(*settings, DAC_MATCH, N_GAIN,
                   within(rounded_quotient(excess * N_GAIN_ONE, half_of_n), -128, 127));
  }
  if (FIELD(*settings, MODE, RANGE_SERVO)) return SPARSEBEAT_OK;
  for (int pass = 0, moved = 2; pass < CENTRING_PASSES && (moved < -1 || moved > 1); pass++) {
    int32_t value;
    set_offset(settings, code);
    TRY(first_value(core, settings, &value));
    moved = (int)(within(rounded_quotient(value, step), 0, most) - code);
    code += moved;
  }
  set_offset(settings, code);
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_prepare(sparsebeat_core *core, sparsebeat_settings *settings,
                                    int has_n_dac) {
  if (has_n_dac && !can_calibrate(core, settings)) return SPARSEBEAT_ERROR_UNSUPPORTED;
  TRY(check_settings(core, settings));
  const sparsebeat_error error = measure(core, settings, has_n_dac);
  if (error != SPARSEBEAT_OK) sparsebeat_stop(core); /* or the LED would go on firing */
  return error;
}

sparsebeat_error sparsebeat_enable_interrupts(sparsebeat_core *core, uint32_t flags) {
  const uint32_t known =
      is_external(core) ? EVERY_FLAG : (uint32_t)SPARSEBEAT__IRQ_ENABLE__IRQ_MASK_bm;
  if (flags & ~known) return SPARSEBEAT_ERROR_ARGUMENT;
  return sparsebeat_write(core, SPARSEBEAT_ADDRESS(IRQ_ENABLE), flags);
}

sparsebeat_error sparsebeat_set_watermarks(sparsebeat_core *core, uint32_t results,
                                           uint32_t samples, uint32_t events) {
  const uint32_t word = results << SPARSEBEAT__WATERMARK__RESULT_MARK_bp |
                        samples / 16 << SPARSEBEAT__WATERMARK__SAMPLE_MARK_bp |
                        events / 16 << SPARSEBEAT__WATERMARK__EVENT_MARK_bp;
  if (SPARSEBEAT_GET(word, WATERMARK, RESULT_MARK) != results ||
      SPARSEBEAT_GET(word, WATERMARK, SAMPLE_MARK) * 16 != samples ||
      SPARSEBEAT_GET(word, WATERMARK, EVENT_MARK) * 16 != events)
    return SPARSEBEAT_ERROR_ARGUMENT;
  if (results > (uint32_t)1 << SPARSEBEAT_GET(core->build, BUILD, RESULT_BITS) ||
      samples > (uint32_t)1 << SPARSEBEAT_GET(core->build, BUILD, SAMPLE_BITS) ||
      events > (uint32_t)1 << SPARSEBEAT_GET(core->build, BUILD, EVENT_BITS))
    return SPARSEBEAT_ERROR_UNSUPPORTED; /* that FIFO never holds so many */
  return sparsebeat_write(core, SPARSEBEAT_ADDRESS(WATERMARK), word);
}

sparsebeat_error sparsebeat_take_flags(sparsebeat_core *core, uint32_t *flags) {
  TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(FLAGS), flags));
  return sparsebeat_write(core, SPARSEBEAT_ADDRESS(FLAGS), *flags);
}

sparsebeat_error sparsebeat_wait(sparsebeat_core *core, uint32_t flags, uint32_t timeout_ms) {
  uint32_t found;
  TRY(await_bits(core, SPARSEBEAT_ADDRESS(FLAGS), flags, timeout_ms, &found));
  return sparsebeat_write(core, SPARSEBEAT_ADDRESS(FLAGS), found & flags);
}

sparsebeat_error sparsebeat_take(sparsebeat_core *core, sparsebeat_fifo fifo, uint32_t *words,
                                 size_t room, size_t *count) {
  /* Each FIFO's register is followed by its state, and then by the next FIFO. */
  const uint32_t address = SPARSEBEAT_ADDRESS(RESULT_FIFO) + 8 * (uint32_t)fifo;
  uint32_t state;
  *count = 0;
  if ((uint32_t)fifo > SPARSEBEAT_EVENTS) return SPARSEBEAT_ERROR_ARGUMENT;
  if (fifo == SPARSEBEAT_EVENTS && !SPARSEBEAT_GET(core->build, BUILD, EVENT_BITS))
    return SPARSEBEAT_ERROR_UNSUPPORTED;
  TRY(sparsebeat_read(core, address + 4, &state));
  for (; *count < room && *count < SPARSEBEAT_GET(state, RESULT_STATE, WORDS); ++*count)
    TRY(sparsebeat_read(core, address, &words[*count]));
  return SPARSEBEAT_OK;
}

int32_t sparsebeat_sample_value(uint32_t word) {
  return sign_extended(word, SPARSEBEAT__SAMPLE_FIFO__VALUE_bw);
}

sparsebeat_error sparsebeat_spectrum(sparsebeat_core *core, uint32_t powers[64]) {
  for (uint32_t bin = 0; bin < 64; bin++)
    TRY(sparsebeat_read(core, SPARSEBEAT_ADDRESS(SPECTRUM) + 4 * bin, &powers[bin]));
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_set_acceleration(sparsebeat_core *core, int x, int y, int z) {
  struct { uint32_t ACCEL; } axes = {0};
  if (!HAS(core, TRACKER)) return SPARSEBEAT_ERROR_UNSUPPORTED;
  SPARSEBEAT_SET(axes, ACCEL, X, within(x, -512, 511));
  SPARSEBEAT_SET(axes, ACCEL, Y, within(y, -512, 511));
  SPARSEBEAT_SET(axes, ACCEL, Z, within(z, -512, 511));
  return sparsebeat_write(core, SPARSEBEAT_ADDRESS(ACCEL), axes.ACCEL);
}

sparsebeat_error sparsebeat_wanted_slot(sparsebeat_core *core, uint32_t *slot) {
  uint32_t status;
  TRY(await_bits(core, SPARSEBEAT_ADDRESS(STATUS), SPARSEBEAT__STATUS__HUNGRY_bm, SAMPLE_MS,
                 &status));
  *slot = SPARSEBEAT_GET(status, STATUS, SLOT);
  return SPARSEBEAT_OK;
}

sparsebeat_error sparsebeat_feed(sparsebeat_core *core, uint16_t sample) {
  return sparsebeat_write(core, SPARSEBEAT_ADDRESS(FEED), sample);
}

sparsebeat_error sparsebeat_feed_frame(sparsebeat_core *core, const uint32_t *counts, size_t count,
                                       int stale) {
  if (!is_external(core)) return SPARSEBEAT_ERROR_UNSUPPORTED;
  if (!counts) return SPARSEBEAT_ERROR_ARGUMENT;
  for (size_t word = 0; word < count; word++)
    if (counts[word] >> COUNT_BITS) return SPARSEBEAT_ERROR_ARGUMENT;
  for (size_t word = 0; word < count; word++) {
    uint32_t slot;
    TRY(sparsebeat_wanted_slot(core, &slot));
    TRY(sparsebeat_write(core, SPARSEBEAT_ADDRESS(FEED),
                         counts[word] | (stale ? SPARSEBEAT__FEED__STALE_bm : 0)));
  }
  return SPARSEBEAT_OK;
}
