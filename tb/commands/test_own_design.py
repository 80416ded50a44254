"""A user's own front end, pattern and number of MACs, from the command line."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from files import rows_of
from scenes import everything, fields, run_checked, run_to, start

import sparsebeat
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe import description
from sparsebeat.models.afe.description import PAPERS, paper
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.simulation.run import checked_hops, execute
from sparsebeat.simulation.runners import RtlRunner
from sparsebeat.spec.config import HR, Config
from sparsebeat.training import examples

WORKED = Path(__file__).parents[2] / "examples/wristband.toml"
UNEVEN = (0, 1, 2, 90, 255, 256, 300, 390, 511, *range(13, 512, 14))
"""It has neighbouring slots, both ends of each half, and more slots in one half."""
GAPPED = [first + 12 * n for first in (0, 256) for n in range(16)]


@pytest.fixture
def edited(command, tmp_path):
    def write(name="pamula", encoding="utf-8", **keys):
        path = tmp_path / "mine.toml"
        assert command("afe", name, "--out", path)[0] == 0
        text = path.read_text(encoding="utf-8")
        for key, value in keys.items():
            text, found = re.subn(rf"(?m)^{key} = .*", f"{key} = {value}", text)
            text = text if found else f"{key} = {value}\n{text}"
        path.write_text(text, encoding=encoding, errors="replace", newline="\r\n")
        return path

    return write


def pattern_file(tmp_path, slots, **more):
    (tmp_path / "mine.json").write_text(json.dumps({"format": 1, "slots": list(slots)} | more))
    return tmp_path / "mine.json"


def rates(command, *words):
    status, out, err = command("sim", "--engine", "model", "--format", "csv", *words)
    assert status == 0, err
    return [float(row["hr_bpm"]) for row in rows_of(out) if row["valid"] == "1"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", PAPERS)
def test_a_written_file_is_the_same_front_end(edited, name, encoding):
    assert replace(sparsebeat.load_front_end(edited(name, encoding)), name=name) == paper(name)


def test_each_key_has_its_meaning_above_it():
    lines = description.dumps(paper("pamula")).splitlines()
    keys = [n for n, line in enumerate(lines) if re.match(r"\w+ =|\[", line)]
    assert len(keys) > 25 and all(lines[n - 1].startswith("# ") for n in keys)


@pytest.mark.parametrize("bits", [8, 10, 16])
@pytest.mark.parametrize("name", PAPERS)
def test_any_adc_gives_the_rate(command, edited, name, bits):
    found = rates(command, "--afe", edited(name, adc_bits=bits), "--seconds", 16)
    assert len(found) >= 3 and np.median(found) == pytest.approx(72, abs=3)


def test_the_noise_of_the_file_reaches_the_run_and_the_training(command, edited):
    assert rates(command, "--afe", (path := edited(noise_pa_per_root_hz=5e4))) == []
    light_na, ratios = 1600 + 20 * np.sin(np.arange(1024)[None] / 8), [examples.Ratio.CR10] * 6

    def purity(front_end):
        rng, rig = np.random.default_rng(0), examples.Rig(sparsebeat.load_front_end(front_end))
        return examples.sensed(rng, light_na, None, ratios, rig=rig)["purity"].mean()

    assert purity(path) < purity("pamula") - 30


def test_the_settings_follow_the_components(edited):
    own = sparsebeat.load_front_end(edited(feedback_ohm="[20e3, 200e3]", dac_step_na=150))
    settings = own.register_settings()
    units = [own.unit_na(code, 1) for code in settings.series("gain", 4)]
    assert np.divide(units, units[0]) == pytest.approx([1, 2, 4, 8], rel=0.05)
    assert settings.dac_step == round(150 / units[0]) and 2000 < settings.dac_step < 6000
    assert settings.low_level * 256 * units[0] == pytest.approx(1200, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"adc_bit": 10}, "did you mean adc_bits?"),
        ({"adc_bits": 7}, "adc_bits is a whole number from 8 to 16"),
        ({"adc_bits": '"ten"'}, "adc_bits is"),
        ({"noise_pa_per_root_hz": "nan"}, "noise_pa_per_root_hz is"),
        ({"noise_pa_per_root_hz": -1}, "noise_pa_per_root_hz is"),
        (
            {"stage_gain": "[1]", "differential": "true", "dac_bits": 8},
            "feedback_ohm times stage_gain",
        ),
        ({"feedback_ohm": "[]"}, "feedback_ohm is a list"),
        ({"dac_step_na": 1e6}, "dac_step_na suits no gain"),
        ({"dac_bits": 1, "low_na": 5000}, "low_na can be"),
        ({"rise_us": 900}, "rise_us"),
        ({"integrates": 1}, "true or false"),
        ({"format": 2}, "its format is 2"),
        ({"leds": "= 2"}, "not TOML"),
    ],
)
def test_what_cannot_work_is_refused_by_its_key(command, edited, keys, cause):
    status, _, err = command("sim", "--afe", edited(**keys))
    assert status == 2 and cause in err and "mine.toml" in err and err.count("\n") == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [("setle = 3", "mean settle?"), ("dac_step = 9", "worked out"), ("leds = 2", "belongs above")],
)
def test_so_is_a_line_in_the_wrong_table(line, cause):
    text = description.dumps(paper("pamula")).replace("[settings]", f"[settings]\n{line}")
    with pytest.raises(ValueError, match=re.escape(cause)):
        description.loads(text, "mine")


def test_the_worked_example_runs_and_reaches_the_header_and_the_budget(command, tmp_path):
    assert np.median(rates(command, "--afe", WORKED, "--out", tmp_path)) == pytest.approx(72, abs=2)
    page, own = (tmp_path / "report.html").read_text(), sparsebeat.load_front_end(WORKED)
    led_uw = float(re.search(r"<td>this run</td><td>13.0</td><td>.*?</td><td>(.*?)</td>", page)[1])
    assert led_uw == pytest.approx(13 * own.led_uj, rel=0.05)
    words = ("verilog", "--profile", "classic", "--out", tmp_path, "--afe")
    assert "adc_data[11:2]" in command(*words, WORKED)[2]
    header = re.search(r"SPARSEBEAT_FRONT_END {(.*)}", (tmp_path / "sparsebeat.h").read_text())[1]
    assert header == ", ".join(f"{word:#x}u" for _, word in own.register_settings().words())
    assert "--with oximetry" in command(*words, "sharma")[2]


def test_a_searched_pattern_is_what_its_ratio_runs(command, tmp_path):
    assert command("patterns", "--samples", 26, "--out", tmp_path / "p.json")[0] == 0
    by_file, by_ratio = (
        command("sim", "--engine", "model", "--format", "csv", *words)[1]
        for words in (("--pattern", tmp_path / "p.json"), ("--cr", 20))
    )
    assert by_file == by_ratio
    assert {(row["cr"], row["led_pulses"]) for row in rows_of(by_file)[1:]} == {("20", "13")}


@pytest.mark.parametrize("mode", ["classic", "tracked"])
def test_even_slots_give_the_rate(command, tmp_path, mode):
    found = rates(command, "--mode", mode, "--pattern", pattern_file(tmp_path, range(3, 512, 10)))
    assert np.median(found) == pytest.approx(72, abs=3)


@pytest.mark.parametrize(
    ("slots", "words", "cause"),
    [
        (range(7), [], "8 to 64 slots"),
        ([*UNEVEN, 512], [], "from 0 to 511"),
        ([*UNEVEN, 1.5], [], "from 0 to 511"),
        ([*UNEVEN, 90], [], "slot 90 is in the pattern twice"),
        (range(40), [], "slots 0 to 255 have 40"),
        ([*range(8), 300], [], "tracked mode cannot use this pattern"),
        (range(0, 512, 32), [], "it has 8 samples in 2 s"),
        (range(3, 512, 16), [], "nearly repeat at 8 Hz"),
        (range(3, 512, 16), ["--cr", "auto"], "nearly repeat at 8 Hz"),
        (GAPPED, [], "it reads a clean pulse of 90 bpm as 3"),
        ([n + d for n in range(0, 512, 32) for d in (0, 8)], ["--mode", "classic"], "at 4 Hz"),
        (range(0, 512, 32), ["--mode", "classic"], "bpm only near its zeros"),
        (UNEVEN, ["--mode", "sparse"], "chooses its own samples"),
        (UNEVEN, ["--cr", 30], "takes the place of CR 10"),
    ],
)
def test_a_pattern_that_cannot_be_used_says_why(command, tmp_path, slots, words, cause):
    status, _, err = command("sim", "--pattern", pattern_file(tmp_path, slots), *words)
    assert status == 2 and cause in err and err.count("\n") == 1


@pytest.mark.parametrize("slots", [range(0, 512, 32), GAPPED], ids=["aliasing", "gapped"])
@pytest.mark.parametrize("words", [["verilog", "--profile", "hr"], ["c"], ["train", "."]])
def test_nothing_is_built_for_an_unsound_pattern(command, tmp_path, monkeypatch, words, slots):
    monkeypatch.chdir(tmp_path)
    status, _, err = command(*words, "--pattern", pattern_file(tmp_path, slots), "--out", "out")
    assert status == 2 and "tracked mode cannot use this pattern" in err
    assert not (tmp_path / "out").exists()


def test_a_ratio_too_sparse_for_the_tracker_still_runs_in_classic_mode(command):
    status, _, err = command("sim", "--cr", 32)
    assert status == 2 and "26 samples or more" in err
    assert rates(command, "--cr", 16) == pytest.approx([72] * 13, abs=3)
    assert rates(command, "--cr", 32, "--mode", "classic", "--bpm", 100, "--seconds", 60)
    with pytest.raises(ValueError, match="tracked mode cannot use this pattern"):
        Config.preset("hr", pattern=range(0, 512, 32))


@pytest.mark.parametrize(
    "config",
    [
        replace(HR, macs=2, oximetry=True, pattern=UNEVEN),
        pytest.param(replace(HR, macs=4, pattern=range(0, 512, 8)), marks=pytest.mark.slow),
    ],
    ids=["2", "4"],
)
def test_fewer_macs_and_another_pattern_equal_the_model_in_time(new_board, config):
    scene = replace(hazards.running(everything(10), from_s=0), ecg_mv=None, voltage_v=None)
    board, afe = new_board(config), "sharma" if config.oximetry else "pamula"
    for mode in ("tracked", "classic")[: 1 + (config.macs == 4)]:
        run_checked(board, prepare(scene, RunOptions(mode=mode, afe=afe, config=config)))
    runner = RtlRunner(board)
    list(checked_hops(runner, prepare(scene, RunOptions(cr=8, afe=afe, config=config))))
    assert 0.7 * config.hop_cycles < max(runner.busy_cycles) <= config.hop_cycles
    assert board.driver.read("BUILD")["mac_halvings"] == {2: 2, 4: 1}[config.macs]


def test_a_build_that_cannot_finish_a_hop_is_refused():
    with pytest.raises(ValueError, match="more MACs"):
        Config(macs=2, breathing=True)
    with pytest.raises(ValueError, match="2, 4 or 8"):
        Config(macs=3)


def test_results_serve_a_notebook(tmp_path):
    light = synthetic.pulse(14, 90, pulse_na=16).scene.primary
    axes = (sparsebeat.Waveform([0, 0.01] * 70, 10),) * 3
    pulse = sparsebeat.Waveform(light.values.tolist(), light.rate_hz)
    recording = sparsebeat.Recording("<mine>", pulse, acceleration_g=axes)
    results = sparsebeat.simulate(recording, engine="model", keep_dc=True, seed=7)
    assert list(results.spectra[-1]) != list(
        sparsebeat.simulate(recording, engine="model", seed=7).spectra[-1]
    )
    assert results.to_pandas().query("valid").hr_bpm.median() == pytest.approx(90, abs=3)
    assert 60 * results.frequencies_hz[results.spectra[-1].argmax()] == pytest.approx(90, abs=5)
    (tmp_path / "truth.csv").write_text("end_s,hr_bpm\n12,100\n")
    expected = abs(results.hr_bpm[2] - 100)
    assert results.score(tmp_path / "truth.csv").error_bpm == expected
    assert results.score({12: 100}).error_bpm == expected
    assert results.figure({12: 100}).axes[0].get_ylabel() == "heart rate (bpm)"
    page = results.report(tmp_path / "page.html", {12: 100})
    assert page == (tmp_path / "page.html").read_text(encoding="utf-8") and "<mine>" not in page
    for fact in (
        "error over time",
        "Acceleration",
        "<td>seed</td><td>7<",
        "<td>version",
        "<td>keep-dc",
    ):
        assert fact in page


def test_a_log_has_every_fourth_slot_and_its_axes(new_board):
    scene = hazards.running(synthetic.pulse(8).scene, from_s=0)
    setup = prepare(scene, RunOptions(sensor="max86141", cr=1, settings={"raw": 1, "log": 1}))
    assert len(run_checked(new_board(setup.config), setup)[0].samples) == 3 * 64
    assert len(execute(setup, "model").samples["axis_z"][0]) == 8 * 32


@pytest.mark.parametrize(
    ("keys", "gains"),
    [
        ({"feedback_ohm": "[250e3]", "stage_gain": "[4]"}, 1),
        ({"feedback_ohm": "[100e3, 300e3, 1e6]", "stage_gain": "[1]"}, 1),
        ({"feedback_ohm": "[500e3, 1e6]", "stage_gain": "[1]"}, 2),
    ],
    ids=["fixed", "1-3-10", "two gains"],
)
def test_a_front_end_with_fewer_gains_keeps_to_them(new_board, edited, keys, gains):
    design = sparsebeat.load_front_end(edited(**keys))
    assert design.register_settings().lowest_gain == gains - 1
    options = RunOptions(afe=design, config=HR, settings={"raw": 1})
    # The second pulse is too large for the highest gain.
    for pulse_na, seconds in ((20, 12), (600, 8)):
        setup = prepare(synthetic.pulse(seconds, pulse_na=pulse_na).scene, options)
        result = run_checked(new_board(HR), setup)[-1].result
        if pulse_na == 20:
            assert fields(result)["valid"] and fields(result)["hr"] / 16 == pytest.approx(72, abs=2)


@pytest.mark.own_build
@pytest.mark.parametrize("bits", [6, pytest.param(8, marks=pytest.mark.slow)])
def test_a_wider_offset_dac_needs_no_oximetry(command, new_board, edited, tmp_path, bits):
    path = edited(dac_bits=bits, dac_step_na=40)
    setup = prepare(synthetic.pulse(12).scene, RunOptions(afe=sparsebeat.load_front_end(path)))
    assert not setup.config.oximetry and setup.config.offset_dac_bits == bits
    board = new_board(setup.config)
    result = fields(run_checked(board, setup)[-1].result)
    assert result["valid"] and result["hr"] / 16 == pytest.approx(72, abs=2)
    start(board, setup)
    run_to(board, 3)
    codes = {board.advance(1) or board.pins.get("offset_dac") for _ in range(5000)}
    assert max(codes) > 31  # 1,600 nA are about 40 steps
    assert command("verilog", "--profile", "hr", "--afe", path, "--out", tmp_path / "v")[0] == 0
    (source,) = (tmp_path / "v").glob("*_crossings.md")
    verilog = source.with_name(source.name.replace("_crossings.md", ".v")).read_text()
    assert f"output [{bits - 1}:0] offset_dac;" in verilog and "output led_reverse" not in verilog
