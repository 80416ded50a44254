/* The sparsebeat driver, in C99. It allocates nothing, and has no state but `sparsebeat_core`.
 * One thread or interrupt at a time may use a core. Not a medical device. */
#ifndef SPARSEBEAT_DRIVER_H
#define SPARSEBEAT_DRIVER_H

#include <stddef.h>
#include <stdint.h>

#include "sparsebeat.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
  SPARSEBEAT_OK = 0,
  SPARSEBEAT_ERROR_BUS = -1,         /* a function of the port failed */
  SPARSEBEAT_ERROR_NO_CORE = -2,     /* what answers is no sparsebeat core */
  SPARSEBEAT_ERROR_TIMEOUT = -3,     /* is its clock, or its tick, running? */
  SPARSEBEAT_ERROR_UNSUPPORTED = -4, /* this build lacks the feature */
  SPARSEBEAT_ERROR_ARGUMENT = -5,
  /* A loadable build has no image that it can run. */
  SPARSEBEAT_ERROR_IMAGE_MISSING = -6,
  SPARSEBEAT_ERROR_IMAGE_SHORT = -7,
  SPARSEBEAT_ERROR_IMAGE_DAMAGED = -8,
  SPARSEBEAT_ERROR_IMAGE_OTHER_BUILD = -9
} sparsebeat_error;

/* How to reach the core. Give one of the first three, and `now_ms`. Functions return 0 if sound. */
typedef struct {
  volatile uint32_t *base; /* where the registers are mapped */
  int (*access)(void *context, int write, uint32_t address, uint32_t *word);
  int (*transfer)(void *context, uint8_t *frame, size_t length); /* SPI, in place, selected */
  uint32_t (*now_ms)(void *context);                             /* may wrap */
  void *context;
} sparsebeat_port;

typedef struct {
  sparsebeat_port port;
  uint32_t build; /* the register BUILD */
} sparsebeat_core;

/* One word for each register that is a setting. Start from SPARSEBEAT_RESET_VALUES, or from a front
 * end: SPARSEBEAT_PAMULA, SPARSEBEAT_SHARMA, SPARSEBEAT_ALAMOUTI or SPARSEBEAT_ZHANG. */
typedef struct {
#define SPARSEBEAT_MEMBER(reg) uint32_t reg;
  SPARSEBEAT_SETTINGS(SPARSEBEAT_MEMBER)
#undef SPARSEBEAT_MEMBER
} sparsebeat_settings;

#define SPARSEBEAT_ADDRESS(reg) ((uint32_t)offsetof(sparsebeat_t, reg))
/* A field of a word, as in SPARSEBEAT_GET(result, RESULT, HR). */
#define SPARSEBEAT_GET(word, reg, field) \
  (((word) & SPARSEBEAT__##reg##__##field##_bm) >> SPARSEBEAT__##reg##__##field##_bp)
/* Changes a field of some settings, as in SPARSEBEAT_SET(settings, MODE, RAW, 1). */
#define SPARSEBEAT_SET(settings, reg, field, value)                                    \
  ((settings).reg = ((settings).reg & ~(uint32_t)SPARSEBEAT__##reg##__##field##_bm) |  \
                    ((uint32_t)(value) << SPARSEBEAT__##reg##__##field##_bp &          \
                     SPARSEBEAT__##reg##__##field##_bm))
/* A bit of FLAGS and IRQ_ENABLE, as in SPARSEBEAT_FLAG(DONE). */
#define SPARSEBEAT_FLAG(name) ((uint32_t)SPARSEBEAT__FLAGS__##name##_bm)

/* The channels beside the pulse. SPARSEBEAT_RED gives the ratio of ratios. SpO2 also needs a
 * calibration curve in the settings SPO2_CURVE and SPO2_SQUARE. */
enum { SPARSEBEAT_AXES = 1, SPARSEBEAT_RED = 2, SPARSEBEAT_ECG = 4, SPARSEBEAT_VOLTAGE = 8 };
/* The other vital signs of the latest result. Each is 0 unless it is valid. */
typedef struct {
  uint32_t hrv_us;
  uint32_t breaths_per_16_min;
  int rhythm; /* SPARSEBEAT_RHYTHM_REGULAR and so on. It is no diagnosis. */
} sparsebeat_vitals;
typedef enum { SPARSEBEAT_RESULTS, SPARSEBEAT_SAMPLES, SPARSEBEAT_EVENTS } sparsebeat_fifo;

/* Checks that a core answers, and reads what it was built with. Leaves it running if it is. */
sparsebeat_error sparsebeat_open(sparsebeat_core *core, const sparsebeat_port *port);
sparsebeat_error sparsebeat_read(sparsebeat_core *core, uint32_t address, uint32_t *word);
sparsebeat_error sparsebeat_write(sparsebeat_core *core, uint32_t address, uint32_t word);

/* For a loadable build, after each reset and before sparsebeat_prepare: stops the core, and loads
 * the `size` bytes of a file from `sparsebeat image`. They need no alignment. */
sparsebeat_error sparsebeat_load_image(sparsebeat_core *core, const uint8_t *image, size_t size);

/* For a build with test access: stops the core, and runs a march test on every RAM. Bit n of `failed`
 * is set if RAM n of the build's memory list is faulty. The test empties the FIFOs, and a loadable
 * build needs its image again. It takes 0.73 ms for each word of the deepest RAM. */
sparsebeat_error sparsebeat_test_memories(sparsebeat_core *core, uint32_t *failed);

/* Adapts a front end's settings to a mode, a ratio and some channels. Does not touch the core. */
sparsebeat_error sparsebeat_choose(sparsebeat_settings *settings, int mode, int ratio, int channels);
/* Makes the LEDs idle: in off-body standby if `sleep` is set, and between spot readings if `every_s`
 * is not 0. That is an even number from 12 to 4,094. Call it after sparsebeat_choose. */
sparsebeat_error sparsebeat_set_rests(sparsebeat_settings *settings, int sleep, uint32_t every_s);
/* For the ratio AUTO, `goal` trades energy for accuracy: 0 to 15, usually 8. `led_limit` is the
 * highest current code, or 0 for none. */
sparsebeat_error sparsebeat_set_economy(sparsebeat_settings *settings, uint32_t goal,
                                        uint32_t led_limit);
/* Switches these on or off. Rhythm needs any mode but classic, and breathing needs tracked mode.
 * Call it after sparsebeat_choose. */
sparsebeat_error sparsebeat_set_vitals(sparsebeat_settings *settings, int rhythm, int breathing);
/* Once before the first start, with the sensor in place: measures the offset DAC if the build can,
 * which takes 2 s, and centres it if no servo will. With a P and an N DAC it takes 4 s. */
sparsebeat_error sparsebeat_prepare(sparsebeat_core *core, sparsebeat_settings *settings,
                                    int has_n_dac);
/* Stops, writes the settings, clears the flags and the FIFOs, and returns once the core runs. */
sparsebeat_error sparsebeat_start(sparsebeat_core *core, const sparsebeat_settings *settings);
sparsebeat_error sparsebeat_stop(sparsebeat_core *core);

/* `state` holds the register ECONOMY_STATE of the call before, or 0 after a start, and is brought up
 * to date. `charge` becomes the sum of the current codes of the LED pulses in between. */
sparsebeat_error sparsebeat_economy(sparsebeat_core *core, uint32_t *state, uint32_t *charge);

sparsebeat_error sparsebeat_read_vitals(sparsebeat_core *core, sparsebeat_vitals *vitals);

/* Chooses the flags that raise `irq`. */
sparsebeat_error sparsebeat_enable_interrupts(sparsebeat_core *core, uint32_t flags);
/* The words at which each FIFO sets the flag WATERMARK, or 0. The last two count in sixteens. */
sparsebeat_error sparsebeat_set_watermarks(sparsebeat_core *core, uint32_t results,
                                           uint32_t samples, uint32_t events);
/* For the interrupt handler: gives the flags that are set, and clears just those. */
sparsebeat_error sparsebeat_take_flags(sparsebeat_core *core, uint32_t *flags);
/* Without interrupts: waits for any of these flags, and clears those. */
sparsebeat_error sparsebeat_wait(sparsebeat_core *core, uint32_t flags, uint32_t timeout_ms);

/* Takes a FIFO's oldest words, as many as are there and fit. `count` holds after an error too. */
sparsebeat_error sparsebeat_take(sparsebeat_core *core, sparsebeat_fifo fifo, uint32_t *words,
                                 size_t room, size_t *count);
/* The signed value in a word of the sample FIFO. */
int32_t sparsebeat_sample_value(uint32_t word);
sparsebeat_error sparsebeat_spectrum(sparsebeat_core *core, uint32_t powers[64]);

/* For an accelerometer that the host reads. In 1/128 g; larger values are held to 4 g. */
sparsebeat_error sparsebeat_set_acceleration(sparsebeat_core *core, int x, int y, int z);
/* With the source HOST: waits until the core asks, and gives the slot of the 4 s window. */
sparsebeat_error sparsebeat_wanted_slot(sparsebeat_core *core, uint32_t *slot);
sparsebeat_error sparsebeat_feed(sparsebeat_core *core, uint16_t sample);
/* For an external sensor: answers a request with the counts of each photodiode, and with MODE.red
 * also those of the red and the ambient light. Set `stale` if another current than that in the
 * register SENSOR_REQUEST lit them. */
sparsebeat_error sparsebeat_feed_frame(sparsebeat_core *core, const uint32_t *counts, size_t count,
                                       int stale);

#ifdef __cplusplus
}
#endif
#endif
