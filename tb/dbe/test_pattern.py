import pytest
from blocks import interfaces, simulate

from sparsebeat.hdl.dbe.pattern import Pattern
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS


@pytest.mark.parametrize(("ratio", "count"), list(zip(PATTERNS, (512, 64, 52, 17), strict=True)))
def test_takes_the_slots_of_its_ratio(ratio, count):
    settings, time = interfaces()
    pattern, taken = Pattern(settings, time), []

    async def testbench(ctx):
        ctx.set(settings.cr, ratio)
        ctx.set(time.begin, 1)
        for slot in range(512):
            ctx.set(time.slot, slot)
            taken.extend([slot] * ctx.get(pattern.take))

    simulate(pattern, testbench)
    assert tuple(taken) == PATTERNS[Ratio(ratio)]
    assert len(taken) == count
