"""The sets of reference recordings, and the people in them."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.references import sources

Sets = Mapping[str, Sequence[Path]]

HEART_RATE_SETS = ("rest", "theatre", "spc01-12", "bami1", "daily", "gym")
"""These are scored under every condition."""
FURTHER_SETS = ("dalia14", "dalia/no-acc01", "colours/wrist")
FIXED_VALID_PERCENT = {
    "rest": 90,
    "theatre": 95,
    "spc01-12": 80,
    "bami1": 90,
    "daily": 80,
    "gym": 20,
    "dalia14": 75,
    "dalia/no-acc01": 30,
    "colours/wrist": 75,
    "alarms/slow": 70,
    "paced": 70,
    "rhythm/other": 90,
}
"""The valid share at which the wrong share of each set is limited and compared."""
_PATTERNS = {"spc01-12": "motion/spc", "bami1": "motion/bami1_", "dalia14": "dalia/dalia14"}
_SAME_PEOPLE = {"bidmc09": "bidmc07", "bidmc23": "bidmc21"}
_PERSON = {"gym": r"s\d+", "colours": r"\d+", "alarms": r"\d(?=\d\d)"}
"""The part of a record's name that tells its person. In `alarms`, a hundred counts as one."""


def _prefix(name: str) -> str:
    return _PATTERNS.get(name, name if "/" in name else f"{name}/")


def records(data: Path, name: str) -> list[Path]:
    """Of a set or a folder. `spc13` is an extra record, and `slow313` has a doubtful reference."""
    found = sorted(data.glob(f"{_prefix(name)}*.hea"))
    return [path for path in found if path.stem not in ("spc13", "slow313")]


def check_folder(data: Path) -> None:
    if not any(data.glob("*/*.hea")):
        raise InputError(
            f"{data} has no folder of WFDB records; docs/results/README.md describes the layout"
        )


def record_name(record: Path) -> str:
    """As a weights file lists it."""
    return f"{record.parent.name}/{record.stem}"


def person(record: Path) -> str:
    if found := re.search(_PERSON.get(record.parent.name, "$^"), record.stem):
        return found[0]
    return _SAME_PEOPLE.get(record.stem, record.stem)


def untuned_half(paths: Sequence[Path]) -> list[Path]:
    """Every second record of a set: those on which no constant of beats or rhythm was chosen."""
    return sorted(paths)[1::2]


def reference(record: Path) -> dict[float, float]:
    return sources.by_end(record.with_suffix(".hr.csv"))


def files_of(record: Path) -> list[Path]:
    """Its signals and its references."""
    return sorted(record.parent.glob(f"{record.stem}.*"))


def digest_of(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def digest(data: Path, name: str) -> str:
    """Returns a hash of all the signals and references of a set."""
    return digest_of(sorted(filter(Path.is_file, data.glob(f"{_prefix(name)}*"))))
