from blocks import simulate

from sparsebeat.hdl.dbe.timebase import Timebase


def test_a_slot_is_256_cycles_and_a_hold_stops_time_before_the_commit():
    timebase = Timebase()
    time = timebase.time

    async def testbench(ctx):
        ctx.set(timebase.run, 1)
        await ctx.tick()
        assert ctx.get(time.begin) and ctx.get(time.restart)
        await ctx.tick().repeat(3 * 256)
        assert (ctx.get(time.slot), ctx.get(time.begin), ctx.get(time.restart)) == (3, 1, 0)
        ctx.set(timebase.hold, 1)
        await ctx.tick().repeat(600)
        assert (ctx.get(time.slot), ctx.get(time.cycle)) == (3, 239)
        ctx.set(timebase.run, 0)
        await ctx.tick()
        assert (ctx.get(time.active), ctx.get(time.slot), ctx.get(time.cycle)) == (0, 0, 0)

    simulate(timebase, testbench)
