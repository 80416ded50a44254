"""The timing pins of a sampled slot."""

from array import array
from dataclasses import dataclass

from sparsebeat.spec.pins import HISTORY_CYCLES, Timing
from sparsebeat.spec.rates import DARK_SETTLE_CYCLES, LED_LIMIT_CYCLES, SLOT_CYCLES
from sparsebeat.spec.settings import Settings

FIRST_CYCLE = 2
"""The cycle of a slot in which `o_samp` rises."""


@dataclass(frozen=True)
class Phase:
    led: int | None
    """0 for the primary LED, 1 for the red."""
    start_cycle: int
    """Of the conversion."""
    history: bytes
    """The pins up to and including that cycle."""


@dataclass(frozen=True)
class Slot:
    pins: list[int]
    """One `Timing` word a cycle, without the chopper clock."""
    phases: list[Phase]
    adc_taken: set[int]
    """The cycles in which no other conversion may start."""


def sequence(settings: Settings) -> Slot:
    idle = Timing(0) if settings.power_down else Timing.EN | Timing.BIAS_ON
    awake = Timing.O_SAMP | Timing.BIAS_ON | Timing.EN
    pins = [idle] * FIRST_CYCLE + [idle | Timing.O_SAMP | Timing.BIAS_ON] * settings.wake
    leds = {settings.red_phase: 1} if settings.red else {}
    if not settings.calibrate:
        leds[settings.primary_phase] = 0
    phases, taken = [], set[int]()
    for index in range(settings.last_phase + 1):
        led = leds.get(index)
        integrate = settings.integrate + 1
        light, longest = awake | Timing.PD_ACT, DARK_SETTLE_CYCLES
        if led is not None:
            light |= Timing.LED_PULSE | (Timing.LED_REVERSE if led else Timing.LED_FORWARD)
            longest = LED_LIMIT_CYCLES - integrate
        begin = len(pins)
        pins += [awake | Timing.PD_ACT] * (settings.lead + 1)
        settling = range(len(pins), len(pins) + min(settings.settle, longest))
        pins += [light] * len(settling) + [light | Timing.INT_CLK] * integrate
        start = len(pins)
        pins += [awake | Timing.CH_SAMP] * (settings.hold + 1)
        pins += [awake | Timing.INT_RST] * (settings.discharge + 1)
        taken |= set(range(begin, len(pins))) - set(settling[:-2])
        history = ([idle] * HISTORY_CYCLES + pins[: start + 1])[-HISTORY_CYCLES:]
        phases.append(Phase(led, start, array("H", history).tobytes()))
    pins += [idle] * (SLOT_CYCLES - len(pins))
    return Slot([int(word) for word in pins], phases, taken)
