"""Constants of the QRS detector. `docs/reference/ecg.md` explains them. Times are in 1/4096 s."""

TICK_TIME = 8
BASELINE_SHIFTS = (3, 7)
"""The baseline follows quickly between beats, but hardly at 512 Hz: it would move the peak."""
EXTREME_MEMORY = 720
INTEGRATION_SLOTS = 16
HOLD = 832
"""A peak of the energy becomes a candidate when nothing has beaten it for this long."""
REFRACTORY = 820
T_WAVE = 1475
LATE_T_WAVE = 1850
"""A weak candidate this soon after a beat is a T wave; a little later, it probably is one."""
FIRST_INTERVAL = 4096
LONGEST_INTERVAL = 12_288

LEAST_ENERGY = 1500
THRESHOLD_SHARE = 90
SEARCH_BACK_SHARE = 78
T_WAVE_SHARE = 128
FLOOR_RATIO = 480
OVERDUE = 410
"""Shares and ratios in 1/256: of the way from noise to signal, of the threshold, of the last
beat's energy, of the energy between beats, and of the mean interval."""

NOISY_SHARE = 48
EARLY = 180
"""While the energy between beats is over this share of the signal, a candidate that comes before
this share of the mean interval must be as strong as the signal, or wait for the search back."""

LEAST_SPIKE = 300
SPIKE_ISOLATION = 6
"""A pacing spike, or a step, is one change of at least 0.18 mV and this many times those around."""

LEAP = 2500
LEAP_COST = 3
CLEAN_FLOOR = 60
CLEAN_TAIL = 112
"""A beat is clean if the energy between beats, and that 200 ms after its own, are under these
shares of it. A rate is invalid if more than a quarter of its beats are not. A saturated sample
counts as one such beat. A reset after a leap of 1.5 mV in one sample leaves a step that may pass
for a QRS, so the next beat counts as three if it breaks the rhythm by a quarter."""

RESET_COST = 32
UNREST_LIMIT = 100
UNREST_CEILING = 200
FIRST_UNREST = 140
"""Each reset of the amplifier adds to a count that falls by one a slot. Over the limit, the
leads are taken to be off. It starts there, so that the first resets do not look like a beat."""

ARRIVAL_WAIT = 2048
ARRIVAL_RANGE = (205, 2460)
MISMATCH = 80
NOISY = 1 << 17
NO_SIGNAL = 1 << 18
DIFFERS = 1 << 19
