"""Training, from the folder of recordings to the weights in the core."""

import json
import subprocess
import sys

import numpy as np
import pytest
from files import rows_of
from scenes import random_weights
from scipy import signal

import sparsebeat
from sparsebeat import load_weights
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.golden.breathing import Breathing
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.features import Features
from sparsebeat.models.golden.tracker import Tracker
from sparsebeat.models.golden.validity import Validity
from sparsebeat.spec import binary_weights, tracking
from sparsebeat.spec.breathing import BREATHING
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.network import LAYERS
from sparsebeat.spec.patterns import instants
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.weights import included
from sparsebeat.training import beat_trains, clips, corpus, examples, rare_clips, recipe
from sparsebeat.training.breathing import examples as breath_examples

needs_jax = pytest.mark.skipif(not recipe.available(), reason='training needs the extra "train"')


@pytest.fixture
def study(tmp_path):
    """One person at rest and one running, as CSV files."""
    folder = tmp_path / "study"
    folder.mkdir()
    for name, bpm in (("sat", 64), ("ran", 130)):
        made = synthetic.pulse(130, bpm, seed=bpm)
        scene = hazards.running(made.scene) if name == "ran" else made.scene
        time_s = np.arange(130 * 32) / 32
        channels = {"ppg": scene.primary} | dict(zip("xyz", scene.acceleration_g, strict=False))
        rows = [time_s, *([wave.at(t) for t in time_s] for wave in channels.values())]
        header = ",".join(["time_s", *channels])
        np.savetxt(
            folder / f"{name}.csv", np.transpose(rows), "%.5f", ",", header=header, comments=""
        )
        truth = "".join(f"{end},{made.rate_bpm(end - 8, end)}\n" for end in range(8, 130, 2))
        (folder / f"{name}.hr.csv").write_text(f"end_s,hr_bpm\n{truth}")
    return folder


def banks(seeds):
    """A noisy pulse in motion for each seed, at changing ratios; each number is an array."""
    rng = np.random.default_rng(0)
    for stamp, ratio in enumerate([Ratio.CR10] * 7 + [Ratio.CR30] * 4 + [Ratio.CR8, Ratio.CR1] * 3):
        time_s = 2 * stamp + np.array(instants(ratio, stamp % 2))[:, None] / 128
        swing = np.sin(17 * time_s + np.arange(3))[..., None] * (30 * np.arange(seeds))
        light = 40 * np.sin(time_s * (4 + np.arange(seeds))) + swing[:, 0] / 3
        changes = (light + rng.normal(0, 15, light.shape)).astype(int)
        yield Bank(ratio, stamp, [], [[c] for c in changes], list(map(list, swing.astype(int))))


def alone(bank, index):
    def pick(rows):
        return [[int(value[index]) for value in row] for row in rows]

    return Bank(bank.ratio, bank.stamp, [], pick(bank.changes), pick(bank.acceleration))


def test_features_of_many_clips_at_once_equal_those_of_each_alone():
    together, single = Features(), Features()
    for bank in banks(3):
        together.update(bank)
        single.update(alone(bank, 2))
        for name, values in single.values.items():
            assert np.array_equal(together.values[name][..., 2], values), name
    assert single.values["accel_spectrum"].any()


@pytest.mark.extras
@needs_jax
@pytest.mark.parametrize("weights", [included(), random_weights(1, 40)], ids=["included", "random"])
def test_the_network_that_is_trained_equals_the_golden_one(weights, monkeypatch):
    from sparsebeat.training import network

    decided = []
    monkeypatch.setattr(Validity, "decide", lambda *words: decided.append(words[2:]) or (0, 0))
    features, hops = Features(), []
    trackers = [Tracker(Settings(), weights) for _ in range(8)]
    for bank in banks(len(trackers)):
        for index, tracker in enumerate(trackers):
            tracker.update(alone(bank, index))
        if features.update(bank):
            hops.append(dict(features.values))
    outputs = network.run(
        {layer.name: np.float32(rows) for layer, rows in zip(LAYERS, weights.layers, strict=True)},
        {name: np.array([hop[name] for hop in hops]) for name in hops[0]},
    )
    assert np.array_equal(np.stack([outputs.hr, outputs.odds], axis=-1).reshape(-1, 2), decided)


@pytest.mark.extras
@needs_jax
def test_the_breathing_network_that_is_trained_equals_the_golden_one():
    from sparsebeat.training.breathing import network

    made, layers = breath_examples.group(None, 3, seed=1), included().breathing
    del made["rate"]
    outputs = network.run(
        {
            layer.name: np.float32(rows)
            for layer, rows in zip(BREATHING.layers, layers, strict=True)
        },
        {name: np.moveaxis(values, 0, -1) for name, values in made.items()},
    )
    for clip, golden in enumerate(Breathing(layers) for _ in range(3)):
        hops = range(len(outputs.rate))
        expected = [golden.track({name: made[name][clip, hop] for name in made}) for hop in hops]
        assert np.array_equal(np.transpose([outputs.rate, outputs.odds])[clip], expected)


@pytest.mark.slow
@needs_jax
def test_breaths_alone_train_only_the_breathing_rate(command, study, tmp_path):
    for path in study.glob("*.hr.csv"):
        path.unlink()
    rows = "".join(f"{end},15\n" for end in range(32, 130, 2))
    (study / "sat.br.csv").write_text(f"end_s,breaths_per_min\n{rows}")
    status, _, messages = command("train", study, "--out", tmp_path / "w.json", "--steps", 30)
    assert status == 0 and "1 recordings with a breathing rate" in messages
    weights = load_weights(tmp_path / "w.json")
    assert weights.layers == included().layers and weights.for_breathing != included().breathing
    assert json.loads((tmp_path / "w.json").read_text())["format"] == 3


def test_a_clips_label_is_the_rate_of_its_light(study):
    maker = clips.Clips([corpus.load(study / "sat.csv", study)])
    rng, errors = np.random.default_rng(0), []
    for _ in range(60):
        clip = maker.draw(rng, has_axes=False)
        window = np.diff(clip.light[40 * 64 : 48 * 64 + 1])
        spectrum = np.abs(np.fft.rfft(window * np.hanning(len(window)), 60 * 64))
        if (bpm := clip.rates_bpm[list(clips.ENDS_S).index(48)]) > 0:
            near = np.arange(round(0.85 * bpm), round(1.15 * bpm))
            errors.append(abs(near[spectrum[near].argmax()] - bpm))
    assert len(errors) > 40
    assert np.percentile(errors, 80) < 1


def test_a_rare_clips_label_is_the_rate_of_its_beats():
    for make in (beat_trains.sinus_arrhythmia, beat_trains.alternans):
        for seed in range(10):
            light, rate_bpm = make(np.random.default_rng(seed))
            rises = np.diff(light)
            beats = signal.find_peaks(rises, 0.1 * rises.max(), distance=2400 / rate_bpm.max())[0]
            assert len(beats) == pytest.approx(rate_bpm.sum() / 64 / 60, abs=3)


def test_a_clip_with_interference_is_labelled_with_the_pulse_and_not_the_line():
    for seed in range(20):
        clip = rare_clips.beside_interference(np.random.default_rng(seed))
        rate_bpm = clip.rates_bpm.mean()
        hertz, power = signal.welch(clip.light, 64, nperseg=1024, nfft=60 * 64)
        multiples = 60 * hertz / rate_bpm
        apart = (multiples > 1) & (abs(multiples - np.rint(multiples)) > 0.15)
        assert 129 <= 60 * hertz[apart][power[apart].argmax()] <= 210
        assert power[abs(multiples - 1) < 0.05].max() > power[apart].max() / 8


@pytest.mark.extras
@needs_jax
def test_each_short_clip_of_an_example_is_tracked_as_if_alone(study):
    from sparsebeat.training import fit, network

    made = examples.group([corpus.load(study / "sat.csv", study)], 0, 1, rare=True)
    del made["rate_bpm"]
    assert list(made["age"][0]) == list(range(9)) * 5
    rows = zip(LAYERS, included().layers, strict=True)
    weights, joined = {layer.name: np.float32(r) for layer, r in rows}, fit.by_hop(made, slice(4))
    apart = {name: values[9:18] for name, values in joined.items() if name != "age"}
    assert np.array_equal(network.run(weights, joined).odds[9:18], network.run(weights, apart).odds)


def test_examples_repeat_for_a_seed_and_cover_every_kind(study):
    sources = [corpus.load(path, study) for path in corpus.find(study)]
    first, again, other = (examples.group(sources, seed, 0) for seed in (0, 0, 1))
    assert all(np.array_equal(first[name], again[name], equal_nan=True) for name in first)
    assert not np.array_equal(first["level"], other["level"])
    assert (first["rate_bpm"] == clips.NO_PULSE).all(axis=1).any()
    assert first["motion"].max(axis=1).min() < tracking.MOVING < first["motion"].max()


@pytest.mark.extras
@needs_jax
@pytest.mark.slow
def test_train_writes_weights_that_have_learned_and_that_sim_uses(command, study, tmp_path):
    out = tmp_path / "mine.json"
    status, printed, _ = command("train", study, "--out", out, "--steps", 200)
    assert (status, printed) == (0, f"{out}\n")
    assert load_weights(out).trained_on == ("unnamed", "unnamed")
    assert sparsebeat.score(study, weights=load_weights(out), jobs=1).records.trained_on.all()

    def rates(*options):
        table = command("sim", "--bpm", 88, "--engine", "model", "--format", "csv", *options)[1]
        return [float(row.split(",")[2]) for row in table.splitlines()[1:]]

    assert rates("--weights", out) != rates()
    assert rates("--weights", out)[3:] == pytest.approx([88] * 10, abs=3)


def test_folds_score_each_person_with_weights_that_never_saw_them(command, study, monkeypatch):
    """Stand-ins for the stages show which weights start and which recordings are seen."""
    calls = []

    def second_stage(start, sources, *_):
        calls.append((start, sorted({source.name for source in sources})))
        return included().layers

    monkeypatch.setattr(recipe, "second_stage", second_stage)
    monkeypatch.setattr(recipe, "available", lambda: True)
    (study / "own.json").write_text(random_weights(3).dumps())
    (study / "again.csv").write_bytes((study / "sat.csv").read_bytes())
    (study / "t.csv").write_text(
        "record,person,reference\nsat.csv,A\nran.csv,B\nagain.csv,A,sat.hr.csv"
    )
    words = ("train", study / "t.csv", "--from", study / "own.json", "--out", study / "w.json")
    status, out, err = command(*words, "--folds", 2, "--scores", study / "out", "--jobs", 1)
    assert status == 0 and "person A" in out and "before fine-tuning" in err
    everyone = ["again.csv", "ran.csv", "sat.csv"]
    assert [seen for _, seen in calls] == [everyone, ["ran.csv"], ["again.csv", "sat.csv"]]
    assert {start for start, _ in calls} == {random_weights(3).layers}
    total = rows_of((study / "out/scores.csv").read_text())[-1]
    assert (total["records"], total["trained_on"]) == ("3", "0") and float(total["error_bpm"]) < 2
    scored = sparsebeat.score(study / "t.csv", weights=load_weights(study / "w.json"), jobs=1)
    assert scored.records.trained_on.all()
    assert "which is 2" in command(*words, "--folds", 3)[2]


@pytest.mark.extras
@needs_jax
@pytest.mark.slow
def test_a_few_steps_of_fine_tuning_change_the_weights_and_keep_their_accuracy(study):
    weights, _ = sparsebeat.train(study, start="open", steps=10)
    assert weights.layers != load_weights("open").layers and weights.trained_on[-1] == "unnamed"
    scored = sparsebeat.score(study, weights=weights, jobs=1)
    assert scored.records.trained_on.all() and scored.groups.error_bpm.max() < 2


@pytest.mark.parametrize(
    ("removed", "message"),
    [("*.hr.csv", "has no references"), ("sat.csv", "no recording called sat beside it")],
)
def test_a_folder_that_cannot_be_trained_on(command, study, tmp_path, removed, message):
    for path in study.glob(removed):
        path.unlink()
    status, _, said = command("train", study, "--out", tmp_path / "mine.json")
    assert (status, said.count("\n")) == (2, 1)
    assert message in said
    assert not (tmp_path / "mine.json").exists()


def test_train_never_writes_over_a_reference(command, study):
    assert "is an input" in command("train", study, "--out", study / "sat.hr.csv")[2]


def spoiled(change):
    document = json.loads(included().dumps())
    change(document)
    return json.dumps(document).encode()


@pytest.mark.parametrize("name", ["sim", "sweep", "verilog", "bench"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x80\x04\x95 a pickle", "not JSON"),
        (included().dumps().encode()[:2000], "cut short"),
        (b'{"format": 1, "fields": {}}', 'has "format" and "layers"'),
        (spoiled(lambda d: d.update(format=4)), "its format is 4"),
        (spoiled(lambda d: d.pop("taps")), 'its "taps" must list'),
        (spoiled(lambda d: d["taps"]["peaks"].__setitem__(0, "other.0")), "no tap 'other.0'"),
        (spoiled(lambda d: d["taps"]["peaks"].__setitem__(0, "peaks.0")), "a layer twice"),
        (binary_weights.dumps(included())[:-9], "checksum does not match"),
        (spoiled(lambda d: d["layers"].pop("edges")), "its layers must be"),
        (spoiled(lambda d: d["layers"].update(edges=7)), "a list of rows"),
        (spoiled(lambda d: d["layers"]["verdict"][1].pop()), "verdict must have 2 rows"),
        (spoiled(lambda d: d["layers"]["peaks"][0].__setitem__(0, 128)), "from -128 to 127"),
        (spoiled(lambda d: d["layers"]["peaks"][0].__setitem__(0, 0.5)), "a whole number"),
    ],
    ids=range(13),
)
def test_a_bad_weights_file_gets_one_line(command, tmp_path, name, content, message):
    (path := tmp_path / "bad.json").write_bytes(content)
    (tmp_path / "rest").mkdir()
    (tmp_path / "rest" / "a.hea").touch()
    words = {"sweep": [tmp_path / "a.csv"], "bench": [tmp_path]}.get(name, [])
    status, _, said = command(name, *words, "--weights", path, "--out", tmp_path / "out")
    assert (status, said.count("\n")) == (2, 1)
    assert "bad.json" in said and message in said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_weights_survive_their_file_and_an_editor(tmp_path, encoding):
    (path := tmp_path / "w.json").write_text(included().dumps(), encoding=encoding, newline="\r\n")
    assert load_weights(path) == included()


def test_sim_imports_no_training_library():
    code = "import sys; from sparsebeat.cli import main; main(['sim', '--engine', 'model'])\n"
    code += "assert not {'jax', 'optax'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_sets_choose_subfolders_and_a_missing_one_is_named(command, study):
    (study.parent / "other").mkdir(), (study.parent / "other/a.hr.csv").touch()
    assert corpus.find(study.parent, sets=["study"]) == [study / "ran.csv", study / "sat.csv"]
    for name, cause in (("lost", "lost is not a folder"), ("../study", "within DATA_DIR")):
        status, _, err = command("train", study.parent, "--sets", name, "--out", study / "w.json")
        assert status == 2 and cause in err
