import pytest
from blocks import simulate, strobe

from sparsebeat.hdl.dbe.controller import Controller
from sparsebeat.spec.program import RESET_PROGRAM, Opcode, Unit, assemble


def actions(program, *, classic=True):
    """What the controller does with one bank, and whether it then still runs."""
    controller, seen = Controller(), []

    async def testbench(ctx):
        ctx.set(controller.program.as_value(), int.from_bytes(bytes(program), "little"))
        ctx.set(controller.classic, classic)
        await strobe(ctx, controller.bank_full)
        for _ in range(80):
            seen.extend(unit for unit in Unit if ctx.get(controller.start) >> unit & 1)
            seen.extend(["publish"] * ctx.get(controller.publish))
            await ctx.tick()
        seen.extend(["running"] * ctx.get(controller.busy))

    simulate(controller, testbench)
    return seen


def test_reset_program_serves_every_mode():
    assert actions(RESET_PROGRAM) == [Unit.MEAN, Unit.SPECTRUM, Unit.PEAK, "publish"]
    assert actions(RESET_PROGRAM, classic=False) == [Unit.ESTIMATOR, "publish"]


def test_counter_repeats_a_loop():
    assert (
        actions(assemble((Opcode.SET, 2), (Opcode.RUN, Unit.PEAK), (Opcode.COUNT, 1)))
        == [Unit.PEAK] * 3
    )


@pytest.mark.parametrize(
    ("program", "expected"),
    [([0xF0] * 15 + [0x20], ["publish"]), (assemble((Opcode.JUMP, 0)), ["running"])],
)
def test_a_program_ends_past_its_last_instruction_unless_it_loops(program, expected):
    assert actions(program) == expected
