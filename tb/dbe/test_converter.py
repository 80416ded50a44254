import pytest
from blocks import simulate, strobe

from sparsebeat.hdl.dbe.converter import Converter


@pytest.mark.parametrize("delay", range(12))
def test_an_answer_counts_from_one_to_eight_cycles_after_the_start(delay):
    converter, seen = Converter(), []

    async def testbench(ctx):
        ctx.set(converter.code, 1234)
        ctx.set(converter.request.payload, 5)
        await strobe(ctx, converter.request.valid)
        assert ctx.get(converter.start)
        for cycle in range(14):
            ctx.set(converter.done, cycle == delay)
            if ctx.get(converter.conversion.valid):
                conversion = ctx.get(converter.conversion.payload)
                seen.append((conversion.channel, conversion.code, conversion.missing))
            await ctx.tick()

    simulate(converter, testbench)
    assert seen == [(5, 1234, 0) if 1 <= delay <= 8 else (5, 0, 1)]
