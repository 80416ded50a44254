"""Constants of the QRS detector. `docs/ecg.md` explains them. Times are in 1/4096 s."""

TICK_TIME = 8
BASELINE_SHIFTS = (3, 7)
"""The baseline follows quickly between beats, but hardly at 512 Hz: it would move the peak."""
EXTREME_MEMORY = 720
INTEGRATION_SLOTS = 16
HOLD = 832
"""A peak of the energy becomes a candidate when nothing has beaten it for this long."""
REFRACTORY = 820
T_WAVE = 1475
FIRST_INTERVAL = 4096
LONGEST_INTERVAL = 12_288

LEAST_ENERGY = 1500
THRESHOLD_SHARE = 90
SEARCH_BACK_SHARE = 128
T_WAVE_SHARE = 150
FLOOR_RATIO = 560
OVERDUE = 410
"""Shares and ratios in 1/256: of the way from noise to signal, of the threshold, of the last
beat's energy, of the energy between beats, and of the mean interval."""

RESET_COST = 32
UNREST_LIMIT = 100
UNREST_CEILING = 200
FIRST_UNREST = 140
"""Each reset of the amplifier adds to a count that falls by one a slot. Over the limit, the
leads are taken to be off. It starts there, so that the first resets do not look like a beat."""

ARRIVAL_WAIT = 2048
ARRIVAL_RANGE = (205, 2460)
MISMATCH = 80
NO_SIGNAL = 1 << 18
DIFFERS = 1 << 19
