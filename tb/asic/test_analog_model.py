"""The real-number model of a front end, in a closed loop with the core in Icarus."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from flows import tools
from sparsebeat.engines import verilated
from sparsebeat.engines.board import Board
from sparsebeat.export import analog_model
from sparsebeat.models import synthetic
from sparsebeat.models.afe import optical
from sparsebeat.models.afe.description import PAPERS, paper
from sparsebeat.models.scene import Waveform
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.simulation.run import hops
from sparsebeat.simulation.runners import RtlRunner
from sparsebeat.spec import widths
from sparsebeat.spec.config import HR
from sparsebeat.spec.pins import ANALOG_PINS

pytestmark = pytest.mark.asic


@pytest.fixture
def simulate(command, tmp_path):
    def compile_for(afe, *options):
        status, _, err = command("verilog", "--afe", afe, "--out", tmp_path, *options)
        assert status == 0, err
        (bench,) = tmp_path.glob("*_afe_tb.sv")
        sources = [path.name for path in sorted(tmp_path.glob("*.*v")) if path.suffix != ".csv"]
        tools.run("iverilog", ["-g2012", "-s", bench.stem, *sources], tmp_path)
        return lambda *plus: tools.run("vvp", ["-n", "a.out", *plus], tmp_path).splitlines()

    return compile_for


@pytest.mark.slow
def test_the_servos_settle_on_a_dim_signal_and_the_rate_turns_valid(simulate, tmp_path):
    scene = synthetic.pulse(15, 96).scene
    dim = Waveform(scene.primary.values / 3, scene.primary.rate_hz)
    (tmp_path / "dim.csv").write_text(analog_model.photocurrent(replace(scene, primary=dim)))
    run = simulate("pamula", "--profile", "hr")
    *_, reading, verdict = run("+light=dim.csv", "+log=log.csv")
    assert verdict == "PASS" and float(reading.split()[2]) == pytest.approx(96, abs=2)
    log = pd.read_csv(tmp_path / "log.csv")
    settled = log[log.cycle > 4 * 32_768]
    assert settled.adc_code.between(100, 4000).all() and settled.led_current.min() > 16
    assert run("+light=absent.csv")[0].startswith("FAIL: absent.csv cannot be read")


@pytest.mark.parametrize(
    "afe", [pytest.param(name, marks=[pytest.mark.slow] * (name != "pamula")) for name in PAPERS]
)
def test_without_noise_it_is_within_one_code_of_the_python_model(
    simulate, tmp_path, monkeypatch, afe
):
    """Python gets the timing pins from its own run of the core, and the rest from the log."""
    design, scene = paper(afe), synthetic.pulse(8, spo2_percent=96).scene
    scene = replace(scene, ambient=Waveform(np.full(2, 30.0), 1))
    (tmp_path / "light.csv").write_text(
        analog_model.photocurrent(replace(scene, duration_s=3), 1024)
    )
    more = ["--with", "oximetry"] * (design.leds > 1)
    simulate(afe, "--profile", "hr", *more)("+light=light.csv", "+log=log.csv", "+no_noise")
    log = pd.read_csv(tmp_path / "log.csv").set_index("cycle")

    monkeypatch.setattr(optical, "gaussian", lambda seed, cycle: 0)
    convert, differences = optical.OpticalFrontEnd.convert, []

    def compared(self, cycle, history, pins):
        if cycle in log.index:
            row = log.loc[cycle]
            given = pins._replace(**{name: int(row[name]) for name in ANALOG_PINS})
            code, dc_code = convert(self, cycle, history, given)
            own = code >> widths.CODE - design.adc_bits
            differences.append(max(abs(own - row.adc_code), abs(dc_code - row.dc_code)))
        return convert(self, cycle, history, pins)

    monkeypatch.setattr(optical.OpticalFrontEnd, "convert", compared)
    config = HR.changed(oximetry=bool(more))
    options = RunOptions(afe=design, config=config, mode="tracked")
    setup = replace(prepare(replace(scene, ambient=None), options), scene=scene)
    pins = verilated.VerilatedPins(verilated.library(config))
    list(hops(RtlRunner(Board(pins, config)), setup))
    pins.close()
    assert len(differences) >= 20 and max(differences) <= 1 and log.adc_code.nunique() > 10
