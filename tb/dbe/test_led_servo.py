import random

from blocks import apply, interfaces, simulate, strobe

from sparsebeat.hdl.dbe.led_servo import LedServo
from sparsebeat.models.golden import led_servo as golden
from sparsebeat.models.golden.combiner import Light
from sparsebeat.spec.settings import Settings


def test_walks_to_both_limits_like_the_model():
    rng, (port, time), settings = random.Random(2), interfaces(), Settings(led_servo=1, led_0=24)
    servo, model, currents = LedServo(port, time, port.led_0), golden.LedServo(settings, 24), set()
    floor = 256 * settings.low_level

    async def testbench(ctx):
        apply(ctx, port, settings)
        await strobe(ctx, time.restart)
        for _ in range(60):
            level, boost = (
                rng.choice([-5, floor - 1, floor, 2 * floor, 4 * floor - 1, 4 * floor, 8 * floor]),
                rng.random() < 0.3,
            )
            for _ in range(rng.randrange(70)):
                light, saturated = (
                    Light(0, level, rng.random() < 0.01, rng.random() < 0.005),
                    rng.random() < 0.01,
                )
                ctx.set(servo.light.payload, light._asdict())
                ctx.set(servo.saturated, saturated)
                ctx.set(servo.boost, boost)
                assert ctx.get(servo.stepped) == model.update(light, saturated, boost)
                await strobe(ctx, servo.light.valid)
                assert ctx.get(servo.current) == model.current
                currents.add(model.current)

    simulate(servo, testbench)
    assert {1, 24, 255} <= currents
