import random

import pytest
from blocks import apply, interfaces, simulate, strobe

from sparsebeat.hdl.dbe.led_servo import LedServo
from sparsebeat.models.golden import led_servo as golden
from sparsebeat.models.golden.combiner import Light
from sparsebeat.spec.settings import Settings


@pytest.mark.parametrize(("limit", "highest"), [(0, 255), (70, 70)])
def test_walks_to_both_limits_like_the_model(limit, highest):
    rng, (port, time) = random.Random(2), interfaces()
    settings = Settings(led_servo=1, led_0=24, led_limit=limit)
    servo, model, currents = LedServo(port, time, port.led_0), golden.LedServo(settings, 24), set()
    floor = 256 * settings.low_level
    levels = [-5, floor - 1, floor, 2 * floor, 4 * floor - 1, 4 * floor, 8 * floor]

    async def testbench(ctx):
        apply(ctx, port, settings)
        await strobe(ctx, time.restart)
        for turn in range(70):
            level, wanted = rng.choice(levels), rng.choice([0, 0, 0, 6, 6, 6, 7, 1, 4])
            climbs = turn % 30 == 0  # faint light, and nothing that sends the current home
            level, shares = (levels[1], (0, 0, 0.3)) if climbs else (level, (0.01, 0.005, 0.3))
            for _ in range(120 if climbs else rng.randrange(70)):
                light = Light(0, level, *(rng.random() < share for share in shares))
                saturated, seen, walks = (rng.random() < share for share in (0.01, 0.9, 0.2))
                ctx.set(servo.light.payload, light._asdict())
                ctx.set(servo.saturated, saturated)
                ctx.set(servo.wanted, wanted * walks)
                ctx.set(servo.light.valid, seen)
                model.update(light if seen else None, saturated, wanted * walks)
                await ctx.tick()
                for name in ("current", "stepped", "brightness"):
                    assert ctx.get(getattr(servo, name)) == getattr(model, name), name
                assert ctx.get(servo.dark_below) << 5 == model.dark_below
                currents.add(model.current)

    simulate(servo, testbench)
    assert {1, 24, highest} <= currents and max(currents) == highest
