import random

import pytest
from blocks import interfaces, simulate, strobe

from sparsebeat.hdl.dbe.differencer import Differencer
from sparsebeat.models.golden import differencer as golden
from sparsebeat.models.golden.combiner import Light, Sample
from sparsebeat.spec.codes import Ratio


@pytest.mark.parametrize(
    ("ratio", "group", "coarse"), [(Ratio.CR1, 8, 0), (Ratio.CR1, 8, 3), (Ratio.CR10, 1, 1)]
)
def test_changes_equal_the_model_up_to_full_scale(ratio, group, coarse):
    rng, (settings, time) = random.Random(5), interfaces()
    differencer, model = Differencer(settings, time), golden.Differencer(coarse)

    async def testbench(ctx):
        ctx.set(settings.coarse, coarse)
        ctx.set(differencer.ratio, ratio)
        for slot in range(512):
            centre = (0, -(1 << 20) + 5000, (1 << 20) - 5001)[slot // 64 % 3]
            values, stepped = (
                [centre + rng.randint(-5000, 5000) for _ in range(2)],
                slot == 0 or rng.random() < 0.02,
            )
            ctx.set(time.slot, slot)
            ctx.set(differencer.stepped, stepped)
            ctx.set(
                differencer.sample.payload,
                {"primary": {"value": values[0]}, "red": {"value": values[1]}},
            )
            await strobe(ctx, differencer.sample.valid)
            await ctx.tick()
            difference = ctx.get(differencer.difference.payload)
            sample = Sample([Light(value, 0, False, False) for value in values], 0, 0, False, False)
            assert (
                [difference.primary, difference.red]
                if ctx.get(differencer.difference.valid)
                else None
            ) == model.push(sample, stepped, group)

    simulate(differencer, testbench)
