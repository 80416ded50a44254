"""Each cache's key, and each result's stamp, changes with exactly the code that determines it."""

import pytest
import trees

from sparsebeat.bench import code_hash, results, scopes, source_index
from sparsebeat.bench.suite import SECTIONS

MODULE = '''
"""A module."""
from sparsebeat import other

LIMIT = 3
UNUSED = 4

class Filter:
    other: int

    def step(self, value: int) -> int:
        """One step."""
        return value + other.GAIN  # a comment

    def spare(self):
        return 5

def run(value: int) -> int:
    UNUSED = 1
    if value > LIMIT:
        raise ValueError("too large")
    return Filter().step(value * UNUSED)
'''


@pytest.fixture
def changes(tmp_path, monkeypatch):
    """Returns a function that edits a file of `package`, and tells which hashes that changes."""

    def after(package, hashes, name, old, new):
        monkeypatch.setattr(source_index, "ROOT", package)
        before = hashes()
        trees.edit(package / name, old, new)
        source_index.indexed.cache_clear()
        return {key for key, digest in hashes().items() if digest != before[key]}

    return after


@pytest.mark.parametrize(
    ("name", "old", "new", "counts"),
    [
        ("main.py", "LIMIT = 3", "LIMIT = 4", True),
        ("main.py", "value + other", "value - other", True),
        ("main.py", "ValueError", "KeyError", True),
        ("other.py", "GAIN = 2", "GAIN = 2.0", True),
        ("other.py", "OFFSET = 1", "OFFSET = 2", False),
        ("main.py", "UNUSED = 4", "UNUSED = 5", False),
        ("main.py", "return 5", "return 6", False),
        ("main.py", "a comment", "another", False),
        ("main.py", "One step.", "A step.", False),
        ("main.py", "too large", "too big", False),
        ("main.py", "run(value: int) -> int", "run(\n    value: float,\n) -> float", False),
    ],
)
def test_only_code_that_can_run_counts(changes, tmp_path, name, old, new, counts):
    (tmp_path / "__init__.py").touch()
    (tmp_path / "main.py").write_text(MODULE)
    (tmp_path / "other.py").write_text("GAIN = 2\nOFFSET = 1\n")

    def hashes():
        return {"run": code_hash.digest(["main.run"])}

    assert bool(changes(tmp_path, hashes, name, old, new)) == counts


def test_a_root_that_was_renamed_is_an_error():
    with pytest.raises(LookupError, match="does not define"):
        code_hash.digest(["training.recipe.trained"])


def test_everything_that_a_scope_leaves_out_exists():
    for name in {name for kind in SECTIONS.values() for name in kind.unused}:
        parts = name.split(".")
        depth = max(n for n in range(len(parts) + 1) if source_index.path_of(".".join(parts[:n])))
        index = source_index.indexed(source_index.path_of(".".join(parts[:depth])))
        assert depth == len(parts) or parts[depth] in index.definitions, name


CACHES = ("tracker clips", "tracker weights", "breathing weights", "features", "rates", "traces")
TRACKER = {"tracker clips", "tracker weights"}


def keys():
    stamps = {name: results.code_digest(name) for name in ("accuracy", "ecg")}
    return {kind: scopes.code_key.__wrapped__(kind) for kind in CACHES} | stamps


@pytest.mark.parametrize(
    ("name", "old", "new", "changed", "kept"),
    [
        (
            "spec/tracking.py",
            "\nMOVE_COST",
            "\n# A comment.\nMOVE_COST",
            set(),
            {*CACHES, "accuracy", "ecg"},
        ),
        (
            "spec/tracking.py",
            "\nLEAK = (",
            "\nLEAK = (1 + ",
            {*TRACKER, "features", "traces", "accuracy"},
            {"ecg"},
        ),
        (
            "models/golden/belief.py",
            "\nclass Belief:\n",
            "\nclass Belief:\n    added = 1\n",
            {"rates", "traces", "accuracy"},
            {"features", "ecg"},
        ),
        (
            "models/golden/validity.py",
            "\nclass Validity:\n",
            "\nclass Validity:\n    added = 1\n",
            {"traces", "accuracy"},
            {*TRACKER, "breathing weights", "features", "rates", "ecg"},
        ),
        (
            "training/fit.py",
            "\n_WEIGHT_DECAY = ",
            "\n_WEIGHT_DECAY = 2 * ",
            {"tracker weights", "breathing weights", "accuracy"},
            {"tracker clips", "features", "rates", "traces", "ecg"},
        ),
    ],
    ids=["comment", "front", "filter", "validity", "training"],
)
def test_a_change_repeats_only_the_stages_after_it(
    changes, tmp_path, name, old, new, changed, kept
):
    found = changes(trees.copied(tmp_path), keys, name, old, new)
    assert changed <= found and not kept & found
