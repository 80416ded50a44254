"""The command `c`, and the C library as an engine."""

import numpy as np
import pytest
from files import rows_of

import sparsebeat
from sparsebeat.models import synthetic
from sparsebeat.spec import binary_weights
from sparsebeat.spec.weights import included


def test_it_writes_the_build_that_the_options_name(command, tmp_path):
    options = ("--profile", "full", "--photodiodes", 2, "--weights", "open", "--loadable")
    status, out, err = command("c", *options, "--out", tmp_path)
    build = (tmp_path / "include" / "sbeat_build.h").read_text()
    assert status == 0 and err == "note: --loadable has no effect on the C library\n"
    assert f"{tmp_path}/src/firmware.c" in out and "research only" not in build
    assert "Keep LICENSE.txt" in build and "Alkhoury" in (tmp_path / "LICENSE.txt").read_text()
    for macro in ("PHOTODIODES 2", "HAS_OXIMETRY 1", "HAS_RHYTHM 1", "HAS_BREATHING 1"):
        assert f"#define SBEAT_{macro}" in build
    assert (tmp_path / "sbeat_weights.bin").read_bytes() == binary_weights.dumps(included())
    first_row = ", ".join(map(str, binary_weights.rows(included().layers[0])[0]))
    assert f"sbeat_weights[] = {{\n  {first_row}," in (tmp_path / "src" / "tables.c").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("c --profile classic", "only tracked mode"),
        ("c --with ecg", "has no ecg"),
        ("c --sensor max30102", "leave out --sensor"),
        ("sim --engine c --sensor max30102", "implies --sensor external"),
        ("sim --engine c --afe sharma", "implies --sensor external"),
        ("sim --engine c --mode classic", "only tracked mode"),
        ("sim --engine c --source host", "no --source"),
        ("sim --engine c --sensor-rate 12", "from 24 to"),
        ("sim --engine c --sensor-rate 25 --cr 10", "--cr 1 or auto"),
        ("sim --engine model --sensor-rate 25", "needs --sensor external"),
        ("sim --engine model --set unused_bits=2", "settings of --sensor external"),
        ("verilog --sensor external --self-start", "needs a host"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(command, tmp_path, words, cause):
    status, _, err = command(*words.split(), "--out", tmp_path / "out")
    assert status == 2 and cause in err and not (tmp_path / "out").exists()


def test_sim_sweep_and_python_give_what_the_model_gives(command, c_compiler, tmp_path):
    light, path = synthetic.pulse(30, 95).scene.primary, tmp_path / "finger.csv"
    np.savetxt(path, light.values, header="ppg", comments="")
    reading = (path, "--rate", light.rate_hz, "--cr", "auto")
    for name, own in (("sim", ("--format", "csv")), ("sweep", ("--jobs", 1))):
        status, out, _ = command(name, *reading, *own, "--engine", "c")
        model = command(name, *reading, *own, "--engine", "model", "--sensor", "external")
        assert status == 0 and out == model[1]
    assert float(rows_of(out)[0]["median_bpm"]) == pytest.approx(95, abs=2)
    results = sparsebeat.simulate(sparsebeat.load(path, rate_hz=light.rate_hz), engine="c")
    assert results.valid[-1] and "external" in results.report()


@pytest.mark.parametrize("source", ["stream", "host"])
def test_a_source_of_one_channel_says_that_it_leaves_red_light_out(command, source):
    words = ("sim", "--engine", "model", "--seconds", 12, "--spo2", 95, "--source", source)
    assert "the red channel was left out" in command(*words)[2]
    _, out, err = command(*words, "--sensor", "external", "--format", "csv")
    assert "left out" not in err and rows_of(out)[-1]["spo2_percent"]
