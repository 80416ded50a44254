"""Runs the code of another commit, in a checkout and a process of its own."""

import json
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sparsebeat.bench import cache, scores, sets
from sparsebeat.bench.comparison import paired
from sparsebeat.engines import toolchain
from sparsebeat.errors import CheckError, InputError
from sparsebeat.models.scene import Floats

_PROBE = Path(__file__).with_name("probe.py")


def resolved(name: str) -> tuple[Path, str] | None:
    """Returns the clone that holds the current folder, and the hash of its commit of that name."""
    try:
        clone = toolchain.run(["git", "rev-parse", "--show-toplevel"])
        commit = toolchain.run(
            ["git", "rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}"]
        )
    except (CheckError, OSError):
        return None
    return Path(clone.strip()), commit.split()[-1]


def check_out(clone: Path, commit: str, folder: Path) -> Path:
    """Returns `folder`, from which the commit can be imported."""
    toolchain.run(["git", "clone", "--quiet", "--no-checkout", clone, folder])
    toolchain.run(["git", "checkout", "--quiet", "--detach", commit], folder)
    if not (folder / "sparsebeat").is_dir():
        raise InputError(f"the commit {commit:.7} of {clone} does not contain sparsebeat")
    for part in ("hdl", "models", "spec"):
        if not (link := folder / "sparsebeat" / part).exists():
            link.symlink_to(f"../{part}")
    return folder


def _study(records: Sequence[Path], folder: Path) -> str:
    for record in records:
        (own := folder / record.parent.name).mkdir(parents=True, exist_ok=True)
        for file in sets.files_of(record):
            shutil.copyfile(file, own / file.name)
    return str(folder) if records else ""


def _probed(
    clone: Path, commit: str, training: Sequence[Path], seed: int, records: Sequence[Path], cr: str
) -> list[Floats]:
    with tempfile.TemporaryDirectory() as name:
        tree, task, out = (Path(name, part) for part in ("tree", "task.json", "out.npz"))
        check_out(clone, commit, tree)
        runs = [(str(record), scores.noise_seed(record)) for record in records]
        study = _study(training, Path(name, "study"))
        task.write_text(json.dumps({"study": study, "seed": seed, "records": runs, "cr": cr}))
        try:
            toolchain.run([sys.executable, "-P", _PROBE, task, out], tree, PYTHONPATH=str(tree))
        except CheckError as error:
            raise InputError(
                f"the commit {commit:.7} did not run: {str(error).splitlines()[-1]}"
            ) from None
        with np.load(out) as arrays:
            return [arrays[str(number)] for number in range(len(records))]


def tallies(
    clone: Path, commit: str, training: Sequence[Path], seed: int, records: Sequence[Path], cr: str
) -> dict[Path, Floats]:
    """The commit trains on `training` by its own recipe, or else runs its included weights."""
    data = [sets.digest_of(sets.files_of(record)) for record in (*training, *records)]
    key = ("commit", commit, data, len(training), seed, cr, list(map(scores.noise_seed, records)))
    runs = cache.kept(key, lambda: _probed(clone, commit, training, seed, records, cr))
    found = {}
    for record, (end_s, bpm, valid, confidence, pulses) in zip(records, runs, strict=True):
        reference = sets.reference(record)
        true_bpm = np.array([reference.get(end, np.nan) for end in end_s])
        windows = np.array([bpm, true_bpm, valid, confidence])[:, ~np.isnan(true_bpm)]
        found[record] = paired.tally(windows, pulses.sum() / end_s[-1])
    return found
