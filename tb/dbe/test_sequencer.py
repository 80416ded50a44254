import random
from itertools import groupby

import pytest
from amaranth import Cat
from blocks import apply, interfaces, simulate, strobe

from sparsebeat.hdl.dbe.sequencer import Sequencer
from sparsebeat.models.golden.sequencer import sequence
from sparsebeat.models.golden.settings import resolve
from sparsebeat.spec.pins import TIMING_PINS, Timing
from sparsebeat.spec.registers import REGISTERS, SETTING_FIELDS
from sparsebeat.spec.settings import Settings

NAMES = [field.name for field in REGISTERS["TIMING"].fields] + [
    "power_down",
    "last_phase",
    "primary_phase",
    "red_phase",
    "red",
]
LONGEST = {name: SETTING_FIELDS[name].mask for name in NAMES} | {"primary_phase": 0}


def one_slot(settings):
    """The pins in each cycle, and the cycles in which another conversion may not start."""
    port, _ = interfaces()
    sequencer, words, taken = Sequencer(port), [], set()
    pins = Cat(getattr(sequencer.pins, name) for name in TIMING_PINS)

    async def testbench(ctx):
        apply(ctx, port, settings)
        await ctx.tick()
        words.append(ctx.get(pins))
        await strobe(ctx, sequencer.take)
        for cycle in range(1, 256):
            words.append(ctx.get(pins))
            if not ctx.get(sequencer.adc_free):
                taken.add(cycle + 1)
            await ctx.tick()

    simulate(sequencer, testbench)
    return words, taken


def pulse_lengths(words, pin):
    return [len(list(run)) for high, run in groupby(bool(word & pin) for word in words) if high]


def test_reset_timing_follows_the_paper():
    words, _ = one_slot(Settings())
    cycles = {pin.name: [c for c, word in enumerate(words) if word & pin] for pin in Timing}
    assert cycles["PD_ACT"] == [2, 3, 4, 5]
    assert cycles["LED_PULSE"] == [4, 5]
    assert (cycles["INT_CLK"], cycles["CH_SAMP"], cycles["INT_RST"]) == ([5], [6], [7])
    assert cycles["EN"] == [2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize("seed", range(25))
def test_any_timing_equals_the_model(seed):
    rng = random.Random(seed)
    settings = resolve(
        Settings(**{name: rng.randint(0, SETTING_FIELDS[name].mask) for name in NAMES})
    )
    model = sequence(settings)
    assert one_slot(settings) == (model.pins, model.adc_taken)


def test_pulses_reach_from_one_cycle_to_a_quarter_of_the_slot():
    assert pulse_lengths(one_slot(Settings(settle=0))[0], Timing.LED_PULSE) == [1]
    words, _ = one_slot(Settings(**LONGEST))
    assert (
        pulse_lengths(words, Timing.LED_FORWARD) == pulse_lengths(words, Timing.LED_REVERSE) == [64]
    )
    assert not any(words[234:])


def test_chopper_runs_at_half_the_clock_while_enabled():
    words, _ = one_slot(Settings(chop=1))
    assert [cycle for cycle, word in enumerate(words) if word & Timing.CHOP_CLK] == [2, 4, 6]
