/* One LED's current. The hardware is hdl/dbe/led_servo.py. */
#include "internal.h"

static int limit_of(const sbeat_settings *settings) {
  return settings->led_limit ? settings->led_limit : UINT8_MAX;
}

void sbeat_led_start(sbeat_led *led, int initial, const sbeat_settings *settings) {
  led->current = led->initial = (uint8_t)at_most(initial, limit_of(settings));
  led->brightness = LIGHT_NOMINAL;
  led->stepped = 1;
}

void sbeat_led_go_home(sbeat_led *led) {
  if (led->current != led->initial) led->stepped = 1;
  led->current = led->initial;
  led->doublings = 0;
  led->brightness = LIGHT_NOMINAL;
}

/* The threshold follows the current, so that more current cannot hide a lifted finger. */
int32_t sbeat_led_dark_below(const sbeat_led *led, const sbeat_settings *settings) {
  const int doublings = within(led->doublings, SERVO_DARK_DOUBLINGS_0, SERVO_DARK_DOUBLINGS_1);
  return settings->dark_level << (SERVO_LEVEL_SHIFT + doublings);
}

/* Doubles or halves the current. Returns the step, or 0 if the current is at its limit. */
static int move(sbeat_led *led, const sbeat_settings *settings, int step) {
  const int limit = limit_of(settings), current = led->current;
  if (step > 0 ? current == 0 || current >= limit : current <= 1) return 0;
  led->doublings = (int8_t)(led->doublings + step);
  led->stepped = 1;
  led->current = (uint8_t)(step > 0 ? at_most(2 * current, limit) : current / 2);
  if (led->doublings == 0) led->current = led->initial;
  return step;
}

/* Keeps the PPG signal within its range. Returns whether the PPG signal asked for a change. */
static int regulate(sbeat_led *led, const sbeat_settings *settings, const sbeat_light *light) {
  const int32_t least = settings->low_level
                        << (SERVO_LEVEL_SHIFT + (led->brightness > LIGHT_NOMINAL));
  const int in_range = light->value >= least && light->value < SERVO_LED_HEADROOM * least;
  const int adrift =
      !(in_range || light->saturated || light->dark || led->brightness < LIGHT_NOMINAL);
  led->streak = (uint8_t)(adrift ? (led->streak + 1u) % SERVO_PATIENCE : 0);
  if (light->dark && !light->bright)
    sbeat_led_go_home(led);
  else if (light->bright || (adrift && led->streak == 0))
    move(led, settings, light->bright || light->value >= least ? -1 : 1);
  else
    return 0;
  return 1;
}

/* `light` is NULL if the slot has no usable sample. `wanted` is a brightness, or 0. */
void sbeat_led_update(sbeat_led *led, const sbeat_settings *settings, const sbeat_light *light,
                      int wanted) {
  if (light) led->stepped = 0;
  if (!settings->led_servo || (light && regulate(led, settings, light))) return;
  if (wanted && wanted != led->brightness) {
    const int step = move(led, settings, wanted > led->brightness ? 1 : -1);
    led->brightness = (uint8_t)(led->brightness + step);
  }
}
