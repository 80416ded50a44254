"""The FPGA boards' top level, through its header pins."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from sparsebeat import Driver, Settings, SpiBus
from sparsebeat.engines import toolchain, verilated
from sparsebeat.hdl import verilog
from sparsebeat.hdl.boards import BoardTop
from sparsebeat.models.golden import spectrum
from sparsebeat.spec.codes import Ratio, Source
from sparsebeat.spec.config import PRESETS
from sparsebeat.spec.patterns import PATTERNS

pytestmark = pytest.mark.own_build

DIVISOR = 2


@pytest.mark.parametrize("board_hz", [12_000_000, 25_000_000])
def test_the_core_clock_is_within_a_thousandth(board_hz):
    top, levels = BoardTop(PRESETS["classic"], board_hz), []

    async def testbench(ctx):
        for _ in range(1600):
            ctx.set(top.clk, 1)
            ctx.set(top.clk, 0)
            levels.append(ctx.get(top.core_clk))

    simulator = Simulator(top)
    simulator.add_testbench(testbench)
    simulator.run()
    first, second = np.flatnonzero(np.diff(levels) > 0)[:2]
    assert board_hz / (second - first) == pytest.approx(32_768, rel=1e-3)


@pytest.mark.parametrize("source", [Source.HOST, Source.STREAM])
@pytest.mark.parametrize("profile", ["hr", "full"])
def test_recorded_samples_go_in_and_results_come_out(compiler, profile, source):
    def build(folder):
        return verilated.compile_library(
            folder,
            {"board.v": verilog.convert(BoardTop(PRESETS[profile], DIVISOR * 32_768), "board")},
            "board",
        )

    inputs = [*verilated.build_key(PRESETS[profile]), repr(DIVISOR)]
    pins = verilated.VerilatedPins(toolchain.compiled(f"board-{profile}.so", inputs, build))

    def advance(cycles):
        left = DIVISOR * cycles
        while left:
            left -= pins.run(left)[0]

    def transfer(frame):
        reply = pins.transfer(frame)
        advance(6)
        return reply

    advance(8)
    host, slots = Driver(SpiBus(transfer)), PATTERNS[Ratio.CR10]
    samples = [round(30_000 + 2000 * np.sin(2 * np.pi * 1.5 * slot / 128)) for slot in slots]
    host.configure(Settings(source=source))
    host.write("IRQ_ENABLE", irq_mask=1)
    host.start()
    for slot, sample in zip(slots, samples, strict=True):
        if source == Source.HOST:
            assert host.wanted_slot() == slot
            host.feed(sample)
            continue
        assert pins.run(DIVISOR * 256 * 30)[1] and pins.get("sample_ready")
        pins.set("sample_data", sample)
        pins.set("sample_valid", 1)
        advance(1)
        pins.set("sample_valid", 0)
    advance(11 * 256)
    assert pins.get("irq")
    assert host.spectrum() == spectrum.classic(Ratio.CR10, [sample >> 4 for sample in samples])
    assert host.results()[0]["hr"] / 16 == pytest.approx(90, abs=2)
    pins.close()
