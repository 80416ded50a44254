"""The time base and the frequency grid."""

CLOCK_HZ = 32_768
HURRIED_CLOCKS = 4
"""Of a system clock, in one of the core's cycles, while a test sets `CONTROL.hurry`."""
SLOT_CYCLES = 256
SLOT_HZ = CLOCK_HZ // SLOT_CYCLES

WINDOW_SLOTS = 512
"""The 4 s after which a pattern repeats, and the span of a `classic` estimate."""
HOP_SLOTS = 256
"""The 2 s between estimates in every other mode."""
HOP_CYCLES = HOP_SLOTS * SLOT_CYCLES
HOP_S = HOP_SLOTS // SLOT_HZ
SPAN_HOPS = 4
"""The hops that such an estimate covers."""

COMMIT_CYCLE = 240
"""The cycle of a slot at which its conversions become one sample. No sequence lasts this long."""
ADC_TIMEOUT_CYCLES = 8
LED_LIMIT_CYCLES = SLOT_CYCLES // 4
DARK_SETTLE_CYCLES = 8
"""The longest that a phase without an LED settles."""
DECIMATION = 8
"""Samples that `tracked` mode averages into one at CR 1."""

LOG_SLOTS = 4
"""A log has every fourth slot, which is 32 samples/s."""
LOG_CYCLE = 250
"""From this cycle of such a slot on, its axes go into the FIFO."""

TICK_CYCLES = 64
"""The 512 Hz grid of the ECG."""
TICK_HZ = CLOCK_HZ // TICK_CYCLES
TICKS_PER_SLOT = SLOT_CYCLES // TICK_CYCLES
ECG_CYCLE = 36
"""The cycle of a tick in which the ECG is converted."""
ECG_RESET_CYCLE = 48
"""The cycle of a tick in which the amplifier is reset, if that conversion was near a rail."""
VOLTAGE_CYCLE = 236
"""The cycle of a slot in which the general voltage channel is converted."""

BINS = 64
FIRST_BIN_STEPS = 32
BIN_STEPS = 3
STEPS_PER_HZ = 64
"""Bin k lies at (32 + 3k) / 64 Hz."""


def bin_steps(index: int) -> int:
    """The frequency of a bin, in 1/64 Hz."""
    return FIRST_BIN_STEPS + BIN_STEPS * index
