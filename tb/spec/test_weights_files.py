"""Weights of every stored format load, also into a network that has changed since."""

import json
import zlib

import numpy as np
import pytest
import trees
from files import pulse, save
from scenes import random_weights

from sparsebeat import load_weights
from sparsebeat.spec import binary_weights, layouts, terms
from sparsebeat.spec.breathing import BREATHING
from sparsebeat.spec.network import TRACKER, Layer, Scope, Tap
from sparsebeat.spec.weights import included, loads
from sparsebeat.training import recipe

ANY = random_weights(2, size=40, breathing=True)
NAMES = [layer.name for layer in TRACKER.layers + BREATHING.layers]


def unnamed_file(number):
    """As the releases before format 3 wrote it."""
    rows = ANY.layers + (ANY.breathing if number == 2 else ())
    return json.dumps({"format": number, "layers": dict(zip(NAMES, rows, strict=False))}).encode()


STORED = {
    "1.json": unnamed_file(1),
    "2.json": unnamed_file(2),
    "3.json": ANY.dumps().encode(),
    "sbeat_weights.bin": binary_weights.dumps(ANY),
}


@pytest.mark.parametrize("name", STORED)
def test_every_format_loads_whole_and_is_written_in_the_newest(tmp_path, name):
    (tmp_path / name).write_bytes(STORED[name])
    weights = load_weights(tmp_path / name)
    assert weights.layers == ANY.layers
    assert weights.for_breathing == (included() if name == "1.json" else ANY).breathing
    assert json.loads(weights.dumps())["format"] == 3 and loads(weights.dumps()) == weights


def test_a_tap_is_found_by_its_name_wherever_it_stands():
    document = json.loads(ANY.dumps())
    document["taps"]["edges"].reverse()
    document["layers"]["edges"] = [[*row[-2::-1], row[-1]] for row in document["layers"]["edges"]]
    assert loads(json.dumps(document)).layers == ANY.layers


def test_new_taps_channels_and_layers_get_zeros():
    layout = {"a": layouts.Shape(1, ("x.0", "x.1@-1"))}
    later = [
        Layer("a", Scope.ONCE, 2, True, (Tap("x", 1, -1), Tap("new", 0), Tap("x", 0))),
        Layer("b", Scope.ONCE, 1, False, (Tap("a", 0),)),
    ]
    assert layouts.converted({"a": ((5, 6, 7),)}, layout, later) == [
        ((6, 0, 5, 7), (0, 0, 0, 0)),
        ((0, 0),),
    ]


def test_a_tap_may_be_dropped_only_if_its_weight_is_zero():
    layout = {"a": layouts.Shape(1, ("x.0", "gone.0"))}
    later = [Layer("a", Scope.ONCE, 1, True, (Tap("x", 0),))]
    assert layouts.converted({"a": ((5, 0, 7),)}, layout, later) == [((5, 7),)]
    with pytest.raises(ValueError, match=r"no tap 'gone\.0'"):
        layouts.converted({"a": ((5, 1, 7),)}, layout, later)


def test_the_newest_binary_format_is_that_of_this_network():
    """If this fails, add a format to `binary_weights.LAYOUTS`, and keep the earlier ones."""
    present = layouts.layout_of(TRACKER.layers + BREATHING.layers)
    assert list(binary_weights.LAYOUTS[binary_weights.FORMAT].items()) == list(present.items())


def test_a_stored_binary_file_is_converted_by_the_command_line(command, tmp_path):
    (tmp_path / "mine.bin").write_bytes(STORED["sbeat_weights.bin"])
    assert command("c", "--weights", tmp_path / "mine.bin", "--out", tmp_path / "c")[0] == 0
    assert load_weights(tmp_path / "c/sbeat_weights.bin").digest == ANY.digest


def test_a_binary_file_of_released_weights_keeps_their_terms(monkeypatch):
    assert binary_weights.loads(binary_weights.dumps(included())) == included()
    data = STORED["sbeat_weights.bin"]
    assert binary_weights.loads(data).terms == ()
    monkeypatch.setitem(binary_weights._RELEASED, zlib.crc32(data[:-4]), ("theatre",))
    assert terms.are_restricted(binary_weights.loads(data).terms)


@pytest.mark.parametrize(
    ("body", "message"), [(b"SBW\x09", "its format is 9"), (b"SBW\x01", "length of format 1")]
)
def test_a_binary_file_of_another_format_is_refused(body, message):
    with pytest.raises(ValueError, match=message):
        binary_weights.loads(body + zlib.crc32(body).to_bytes(4, "little"))


@pytest.fixture
def changed(tmp_path):
    """A copy of the package whose network has one more input, ahead of the taps of `edges`."""
    package = trees.copied(tmp_path)
    network = package / "spec/network.py"
    trees.edit(network, "INPUT_PLANES = (", 'INPUT_PLANES = ("halved", ')
    trees.edit(network, "_EDGES = (\n", '_EDGES = (\n    taps("halved", at=(-1, 1)) +\n')
    with (package / "models/golden/features.py").open("a") as file:
        file.write(
            "\n_plain = Features.update\n"
            "def _update(self, bank):\n"
            "    if full := _plain(self, bank):\n"
            '        self.values["halved"] = self.values["level"] >> 1\n'
            "    return full\n"
            "Features.update = _update\n"
        )
    return package


def test_every_format_gives_the_same_results_in_a_network_with_a_new_input(command, changed):
    words = ("sim", "--engine", "model", "--seconds", 16, "--format", "csv", "--weights")
    for name in ("2.json", "sbeat_weights.bin"):
        (path := changed.parent / name).write_bytes(STORED[name])
        assert trees.run(changed, *words, path).stdout == command(*words, path)[1] != ""
    assert trees.run(changed, *words, "open").stdout == command(*words, "open")[1]


@pytest.mark.extras
@pytest.mark.slow
@pytest.mark.skipif(not recipe.available(), reason='training needs the extra "train"')
def test_a_network_with_a_new_input_trains(changed):
    (study := changed.parent / "study").mkdir()
    save(study / "a.csv", dict(zip(("time", "ppg"), pulse(100, 75), strict=True)))
    save(study / "a.hr.csv", {"end_s": range(8, 100, 2), "hr_bpm": [75] * 46})
    done = trees.run(changed, "train", study, "--steps", 10, "--out", "w.json", "--jobs", 1)
    assert done.returncode == 0, done.stderr
    written = json.loads((changed.parent / "w.json").read_text())
    assert written["taps"]["edges"][:2] == ["halved.0@-1", "halved.0@1"]
    assert np.array(written["layers"]["edges"])[:, :2].any()
