"""The core on a system clock, where every strobe on its pins lasts one clock cycle."""

from dataclasses import replace

import numpy as np
import pytest
from blocks import simulate
from scenes import everything, fields, run_checked, setup_for, start

from sparsebeat import Config
from sparsebeat.hdl.system.ticker import Ticker
from sparsebeat.models import synthetic
from sparsebeat.models.golden import spectrum
from sparsebeat.models.hazards import running
from sparsebeat.simulation.run import checked_hops
from sparsebeat.simulation.runners import RtlRunner
from sparsebeat.spec.codes import Ratio, Source

pytestmark = pytest.mark.own_build

FULL = Config(clock_hz=1_000_000, outside_tick=True)
CLASSIC = Config.preset("classic", clock_hz=1_000_000)


def moments(config, cycles, outside=lambda cycle: 0):
    ticker, ticks, settled = Ticker(config), [], []

    async def testbench(ctx):
        for cycle in range(cycles):
            ctx.set(ticker.outside, outside(cycle))
            ticks.extend([cycle] * ctx.get(ticker.tick))
            settled.extend([cycle] * ctx.get(ticker.settled))
            await ctx.tick()

    simulate(ticker, testbench)
    return np.array(ticks), np.array(settled)


@pytest.mark.parametrize("clock_hz", [1_000_000, 1_048_576, 1_234_567, 48_000_000, 200_000_000])
def test_the_tick_never_strays_a_whole_cycle_from_32768_hz(clock_hz):
    ticks, settled = moments(Config(clock_hz=clock_hz), max(clock_hz // 8000, 3000))
    assert len(ticks) > 4 and np.ptp(ticks - np.arange(len(ticks)) * clock_hz / 32_768) < 1
    assert set(settled - ticks[: len(settled)]) == {np.ceil(clock_hz / 1e6)}


@pytest.mark.parametrize("high", [1, 15])
def test_an_outside_tick_may_be_a_pulse_or_a_wave(high):
    assert list(moments(FULL, 100, lambda cycle: cycle % 30 < high)[0]) == [3, 33, 63, 93]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "afe"), [("tracked", "sharma"), ("continuous", "zhang"), ("sparse", "alamouti")]
)
def test_every_channel_equals_the_model(new_board, mode, afe):
    setup = replace(setup_for(running(everything(10), from_s=8), mode, afe=afe), build=FULL)
    outputs = run_checked(new_board(FULL), setup)
    assert fields(outputs[3].result)["hr"] / 16 == pytest.approx(72, abs=4) and outputs[3].events


@pytest.mark.parametrize("source", [Source.ADC, Source.STREAM, Source.HOST])
def test_each_source_equals_the_model_and_its_samples_are_readable(new_board, source):
    setup = setup_for(synthetic.pulse(4).scene, "classic", source=source)
    board = new_board(CLASSIC)
    outputs = checked_hops(RtlRunner(board), setup)
    _, second = next(outputs), next(outputs)
    assert fields(second.result)["valid"]
    window = board.driver.window(60)
    assert spectrum.classic(Ratio.CR10, window[:52]) == second.spectrum and not any(window[52:])
    assert board.driver.read("BUILD")["system_clock"]
    board.driver.stop()
    assert not any(board.driver.spectrum() + board.driver.window(4))


def test_the_spectrum_before_stays_readable_while_the_next_is_computed(new_board):
    board = new_board(CLASSIC)
    host = start(board, setup_for(synthetic.pulse(9).scene, "classic", 1, offset_0=5, level_0=3))
    board.advance_to(5 * 32_768)
    first = host.spectrum()
    board.advance_to(8 * 32_768 + 4000)
    assert host.spectrum() == first and host.read("STATUS")["busy"]
    board.advance(8000)
    assert any(first) and host.spectrum() != first


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("verilog --host wishbone", "the host port wishbone needs a system clock"),
        ("verilog --outside-tick", "an outside tick needs a system clock"),
        ("verilog --clock-hz 48", "from 1,000,000 to 200,000,000 Hz, not 48"),
        ("verilog --test-access", "--test-access needs --asic"),
        ("sim --clock-hz 1e6 --engine amaranth", "use --engine verilator"),
    ],
)
def test_what_cannot_work_is_refused_by_name(command, words, message):
    status, out, err = command(*words.split())
    assert (status, out) == (2, "") and message in err
