/* Runs the firmware on a full bank, and publishes its result. The hardware is hdl/feu/tracker.py
 * and hdl/dbe/publisher.py. */
#include "internal.h"

/* A field of a word. Its mask is a run of ones. */
static int32_t field(int32_t word, int32_t mask) { return (word & mask) / (mask & -mask); }

void sbeat_emit(sbeat_state *s, int kind, int32_t payload) {
  if (s->event_count < SBEAT_MOST_EVENTS) {
    sbeat_event *event = &s->events[s->event_count++];
    event->kind = (uint8_t)kind;
    event->value = (uint16_t)payload;
    event->flag = (payload & BEATS_VALID) != 0;
  }
}

static void set_inputs(sbeat_ports *ports, const sbeat_settings *settings, const sbeat_bank *bank) {
  const int has_curve = settings->curve_a && (settings->curve_b || settings->curve_c);
  ports->accel = settings->accel;
  ports->noise = settings->noise;
  ports->automatic = settings->cr == SBEAT_CR_AUTO;
  ports->light_goal = settings->light_goal;
  ports->red = settings->red;
  ports->rhythm = settings->rhythm;
  ports->breathing = settings->breathing;
  ports->curve_a = settings->curve_a;
  ports->curve_b = settings->curve_b;
  ports->curve_c = settings->curve_c;
  ports->ratio_min = settings->ratio_min;
  ports->ratio_max = has_curve ? settings->ratio_max : -1; /* no ratio lies in an empty range */
  ports->dark = bank->dark;
  ports->saturated = bank->clipped >= SERVO_SATURATED_SAMPLES;
  ports->count = bank->count;
  ports->ratio = bank->ratio;
  ports->leak = sbeat_leaks[bank->ratio];
  ports->brightness = bank->brightness;
  ports->primary_level = bank->primary_level;
  ports->red_level = bank->red_level;
  ports->ambient = bank->ambient_change;
  ports->votes = bank->votes;
}

static void make_room_in_window(sbeat_state *s) {
  for (int hop = OLDEST; hop < NEWEST; hop++) {
    s->ratios[hop] = s->ratios[hop + 1];
    for (int channel = 0; channel < SBEAT_CHANNELS; channel++)
      memcpy(s->window[channel][hop], s->window[channel][hop + 1], sizeof s->window[0][0]);
  }
  s->ratios[NEWEST] = s->bank.ratio;
}

static void track(sbeat_state *s, sbeat_result *result) {
  const sbeat_ports *ports = &s->ports;
  if (!s->tracking) sbeat_firmware_start(s);
  make_room_in_window(s);
  set_inputs(&s->ports, &s->settings, &s->bank);
  sbeat_firmware_update(s);
  s->advice = (uint8_t)ports->advice;
  s->lead = (uint8_t)within(ports->lead, 0, SBEAT_PHOTODIODES - 1);
  result->hr = (uint16_t)field(ports->result, ESTIMATE_HR);
  result->reason = (uint8_t)field(ports->result, ESTIMATE_REASON);
  result->confidence = (uint8_t)field(ports->result, ESTIMATE_CONFIDENCE);
  if (s->bank.faults) return;
  result->hrv = (uint16_t)field(ports->vitals, VITALS_HRV);
  result->rhythm = (uint8_t)field(ports->vitals, VITALS_VERDICT);
  result->breaths = (uint16_t)field(ports->vitals, VITALS_BREATHS);
  for (const sbeat_event *event = s->events; event < s->events + s->event_count; event++)
    if (event->kind == SBEAT_EVENT_SPO2 && event->flag) result->spo2 = event->value;
}

void sbeat_estimate(sbeat_state *s, sbeat_result *result) {
  const sbeat_bank *bank = &s->bank;
  memset(result, 0, sizeof *result);
  s->event_count = s->events_taken = 0;
  if (bank->resting) {
    s->advice = 0;
    result->reason = bank->waiting ? SBEAT_REASON_RESTING : SBEAT_REASON_NO_CONTACT;
  } else {
    track(s, result);
  }
  s->tracking = !bank->resting; /* a window with a hop missing would give a wrong rate */
  if (bank->faults) {
    result->reason = SBEAT_REASON_FAULT;
    result->confidence = 0;
  }
  result->valid = result->reason == SBEAT_REASON_NONE;
  result->used_cr = bank->ratio;
  result->stamp = bank->stamp;
  s->valid = result->valid;
}
