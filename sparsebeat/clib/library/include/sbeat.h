/* sparsebeat as a C99 library: heart rate, SpO2, rhythm and breathing from any PPG sensor.
 * It gives the same results as the sparsebeat core in hardware, bit for bit.
 * This is not a medical device.
 *
 * The library uses no heap, no floating point and no writable globals. All state is in one
 * sbeat_state that the caller owns, so any number of instances can run side by side.
 *
 * Time counts in slots of 1/128 s. Use the library in one of two ways.
 *
 * 1. The sensor samples on request, which takes the least LED energy. Repeat these steps:
 *      sbeat_next()    tells when to come back, whether to measure, and at what LED current;
 *      sbeat_push()    takes the sample, or NULL if none was requested.
 * 2. The sensor samples at its own rate (settings.rate_mhz). After each FIFO interrupt:
 *      sbeat_push_burst()  takes the samples;
 *      sbeat_next()        gives the LED currents for the next burst.
 *
 * Every 2 s a push returns SBEAT_UPDATE_DUE. Then call sbeat_update() within 1.9 s.
 *
 * sbeat_next(), sbeat_push() and sbeat_push_burst() are short. They may be called from one
 * interrupt handler, which may interrupt sbeat_update(), sbeat_take_event() and sbeat_spectrum()
 * on the same processor core. No other calls on one state may overlap. */
#ifndef SBEAT_H
#define SBEAT_H

#include <stdint.h>

#include "sbeat_build.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SBEAT_SLOT_HZ 128
#define SBEAT_BINS 64

/* Every error is negative. A call that returns one has changed nothing, unless that is stated. */
typedef enum {
  SBEAT_OK = 0,
  SBEAT_UPDATE_DUE = 1,           /* the push succeeded, and sbeat_update() has work */
  SBEAT_NOTHING = 2,              /* no update is due, or no event is left */
  SBEAT_ERROR_ARGUMENT = -1,      /* a pointer is NULL, or a value is out of range */
  SBEAT_ERROR_UNSUPPORTED = -2,   /* the library was generated without this feature */
  SBEAT_ERROR_UNINITIALISED = -3, /* sbeat_init() has not succeeded on this state */
  SBEAT_ERROR_LATE = -4,          /* call sbeat_update(), and then push the sample again */
  SBEAT_ERROR_WEIGHTS = -5        /* the weights are damaged, or in an unknown format */
} sbeat_status;

/* The compression ratio: one slot in so many is sampled. AUTO also dims the LED. */
enum { SBEAT_CR1 = 0, SBEAT_CR8 = 1, SBEAT_CR10 = 2, SBEAT_CR30 = 3, SBEAT_CR_AUTO = 4 };

/* Start from sbeat_default_settings(). A field that is named as in the core's register map has the
 * same meaning. Light levels count in 1/524,288 of the sensor's full range. Switches are 0 or 1. */
typedef struct {
  uint32_t rate_mhz;  /* the sensor's own sample rate in millihertz, 24,000 to 4,096,000; or 0 */
  uint16_t low_level; /* the LED servo keeps the PPG signal at 256 to 1,024 times this; up to 511 */
  uint16_t every;     /* starts a spot reading every so many times 2 s, up to 2,047; or 0 */
  uint16_t ratio_min, ratio_max;     /* the calibrated range of the ratio R, in 1/4096 */
  int16_t curve_a, curve_b, curve_c; /* SpO2 = a + b R + c R^2, in 1/64 percent. SpO2 is invalid
                                      * until a, and b or c, are set for your sensor. */
  uint8_t count_bits;                /* the resolution of the sensor's counts, 9 to 24 */
  uint8_t cr;                        /* with rate_mhz, this must be SBEAT_CR1 or SBEAT_CR_AUTO */
  uint8_t accel;                     /* the samples have acceleration */
  uint8_t red;                       /* they have red and ambient light, for the ratio R */
  uint8_t rhythm;                    /* report beats, heart-rate variability and rhythm */
  uint8_t breathing;                 /* report the breathing rate */
  uint8_t led_servo;                 /* clear this if the driver cannot change the LED currents */
  uint8_t sleep;                     /* enter standby while the sensor is not worn */
  uint8_t led_0, led_1;              /* the first current codes of the primary and the red LED */
  uint8_t led_limit;                 /* the highest current code, or 0 for no limit */
  uint8_t light_goal;                /* with AUTO, a larger value spends more light; up to 15 */
  uint8_t noise;                     /* the standard deviation of one sample's noise */
  uint8_t dark_level;                /* under 256 times this, there is no contact; up to 63 */
  uint8_t time_out;                  /* a spot reading ends after so many times 2 s; up to 63 */
} sbeat_settings;

/* Current codes from 0 to 255. The driver chooses their unit; the PPG signal must be proportional. */
typedef struct {
  uint8_t primary, red;
} sbeat_currents;

typedef struct {
  uint16_t delay;          /* the slots from the previous push, or from the start, to the next */
  sbeat_currents currents; /* for the next measurement */
  uint8_t measure;         /* if 0, push NULL after the delay */
  uint8_t shut_down;       /* the sensor may be off during the delay. After such a request, the
                            * next measurement has a delay of at least 240 ms. */
} sbeat_request;

/* Subtract the ambient light from `ppg` and `red` if the sensor does not. Counts beyond
 * count_bits are taken as saturated, and acceleration is limited to 4 g. */
typedef struct {
  uint32_t ppg[SBEAT_PHOTODIODES]; /* the primary (green or infrared) LED on each photodiode */
  uint32_t red, ambient;           /* on the first photodiode. Leave `ambient` 0 if unknown. */
  int16_t acceleration[3];         /* in 1/128 g */
} sbeat_sample;

/* Why a heart rate is not valid. */
enum {
  SBEAT_REASON_NONE = 0,
  SBEAT_REASON_NO_CONTACT = 1,
  SBEAT_REASON_SATURATED = 2,
  SBEAT_REASON_MOTION = 3,
  SBEAT_REASON_WEAK_PULSE = 4,
  SBEAT_REASON_STARTING = 5,
  SBEAT_REASON_FAULT = 6, /* a sample of the last 8 s was missing or late */
  SBEAT_REASON_RESTING = 7
};

/* The rhythm of the last minute. It is no diagnosis. */
enum {
  SBEAT_RHYTHM_NONE = 0,
  SBEAT_RHYTHM_REGULAR = 1,
  SBEAT_RHYTHM_EXTRA_BEATS = 2,
  SBEAT_RHYTHM_IRREGULAR = 3
};

typedef struct {
  uint16_t hr;        /* the heart rate of the last 8 s, in 1/16 bpm. Show it only if `valid`. */
  uint16_t spo2;      /* in 1/64 percent, or 0 if it is not valid */
  uint16_t hrv;       /* the RMSSD of the last minute in 1/4096 s, or 0 */
  uint16_t breaths;   /* in 1/16 breaths/min, or 0 */
  uint8_t valid;      /* 1 or 0 */
  uint8_t reason;     /* SBEAT_REASON_NONE and so on */
  uint8_t confidence; /* 0 to 100. The rate is valid from 50. */
  uint8_t rhythm;     /* SBEAT_RHYTHM_NONE and so on */
  uint8_t used_cr;    /* the compression ratio of the last 2 s */
  uint8_t stamp;      /* counts the updates from 0, modulo 128 */
} sbeat_result;

enum {
  SBEAT_EVENT_RATIO = 1,          /* the ratio R, in 1/4096, for calibrating SpO2 */
  SBEAT_EVENT_SPO2 = 2,           /* this and the last three repeat a field of the result */
  SBEAT_EVENT_PULSE = 3,          /* a beat, so many 1/4096 s before the end of these 2 s */
  SBEAT_EVENT_PULSE_INTERVAL = 4, /* the time since the beat before, in 1/4096 s */
  SBEAT_EVENT_HRV = 11,
  SBEAT_EVENT_RHYTHM = 12,
  SBEAT_EVENT_BREATHING = 13
};

typedef struct {
  uint16_t value;
  uint8_t kind;
  uint8_t flag; /* marks an interval as irregular, and a vital sign as valid */
} sbeat_event;

#include "sbeat_state.h" /* defines sbeat_state, whose members are private */

/* The defaults: 24 bits, sampling on request, SBEAT_CR_AUTO, no SpO2 curve, and every other switch
 * off except led_servo. */
sbeat_status sbeat_default_settings(sbeat_settings *settings);

/* Starts or restarts an instance at slot 0, with the weights that the library was generated with.
 * The sensor must be ready, because the first request may have a delay of 0. */
sbeat_status sbeat_init(sbeat_state *state, const sbeat_settings *settings);

/* Uses other weights from the next update on: the contents of a file sbeat_weights.bin, which
 * `sparsebeat c` writes. They are not copied, so they must stay in place. */
sbeat_status sbeat_load_weights(sbeat_state *state, const uint8_t *weights, uint32_t size);

/* Tells what to do next. The answer changes only with a push. */
sbeat_status sbeat_next(const sbeat_state *state, sbeat_request *request);

/* Answers the request, once its delay has passed. NULL in place of a requested sample reports it
 * as missing. Both that and SBEAT_ERROR_LATE make the next results invalid.
 * With rate_mhz it only takes NULL, at the end of a delay during which the sensor was off. */
sbeat_status sbeat_push(sbeat_state *state, const sbeat_sample *sample);

/* With rate_mhz: takes `count` consecutive samples, the oldest first. `lit` has the currents at
 * which they were measured, and may be NULL if led_servo is 0. If `samples` is NULL, so many samples
 * were lost. `taken` becomes the number of samples used. That is `count`, unless the call returns
 * SBEAT_ERROR_LATE: then call sbeat_update(), and push the rest. Nothing is lost by that. */
sbeat_status sbeat_push_burst(sbeat_state *state, const sbeat_sample *samples, uint32_t count,
                              const sbeat_currents *lit, uint32_t *taken);

/* Does the work of one update and gives its result, or returns SBEAT_NOTHING if none is due. */
sbeat_status sbeat_update(sbeat_state *state, sbeat_result *result);

/* Gives the next event of the latest update, or returns SBEAT_NOTHING. */
sbeat_status sbeat_take_event(sbeat_state *state, sbeat_event *event);

/* Copies the latest PPG spectrum. Bin k lies at (32 + 3 k) / 64 Hz. */
sbeat_status sbeat_spectrum(const sbeat_state *state, uint32_t powers[SBEAT_BINS]);

/* sizeof(sbeat_state), for bindings from other languages. */
uint32_t sbeat_state_size(void);

#ifdef __cplusplus
}
#endif
#endif
