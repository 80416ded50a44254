"""The options that a sweep varies, and their combinations."""

import argparse
import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from sparsebeat.commands.options import say
from sparsebeat.errors import InputError
from sparsebeat.files.front_end_file import load_front_end
from sparsebeat.files.pattern_file import load_pattern
from sparsebeat.files.weights_file import load_weights
from sparsebeat.models.afe.description import PAPERS
from sparsebeat.planning.sampling import checked_ratio
from sparsebeat.planning.settings import MODES
from sparsebeat.recordings import stimulus
from sparsebeat.spec import external
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.parts import SENSORS, light_part, sensor_names
from sparsebeat.spec.patterns import ratio_of
from sparsebeat.spec.schedule import MACS
from sparsebeat.spec.settings import alone
from sparsebeat.spec.weights import INCLUDED_NAME

_NUMBER = r"[-+]?[\d.]+(e[-+]?\d+)?"
_AXES = {
    "mode": ("|".join(MODES), f"{', '.join(MODES)} (default: tracked)"),
    "cr": (r"\d+|auto", "1, 8 to 64, or auto (default: 10; 1 for a free-running sensor)"),
    "pattern": (r".*\.json", "pattern files, each run as one more ratio"),
    "afe": (rf"{'|'.join(PAPERS)}|.*\.toml", f"{', '.join(PAPERS)}, or files"),
    "sensor": (
        "|".join(sensor_names()),
        f"{', '.join(sensor_names())}; each is run as one more front end",
    ),
    "perfusion": (_NUMBER, "the pulse amplitude over the DC level, in percent (default: 2.8)"),
    "keep_dc": ("yes|no", "keep the recording's own perfusion; `no yes` runs both"),
    "weights": (rf"{INCLUDED_NAME}|.*\.(json|bin)", f"{INCLUDED_NAME} (the default), or files"),
    "macs": (r"\d+", "2, 4 or 8"),
    "seed": (r"\d+", "the seed of the noise (default: 0)"),
}
"""What each option's values look like, and its help."""


class Case(NamedTuple):
    labels: dict[str, str]
    """By column."""
    changes: dict[str, Any]
    """To the fields of `RunOptions`."""


class _Single(argparse.Action):
    """An option that a sweep cannot vary."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (self.default, values):
            say(f"note: a sweep does not vary {option}, so only the last one counts")
        setattr(namespace, self.dest, values)


def add_axes(parser: argparse.ArgumentParser) -> None:
    parser.register("action", None, _Single)
    parser.add_argument("recordings", nargs="*", type=Path)
    group = parser.add_argument_group(
        "what is varied", "Each takes several values, or is repeated."
    )
    for name, (_, text) in _AXES.items():
        nargs, flag = "*" if name == "keep_dc" else "+", f"--{name.replace('_', '-')}"
        group.add_argument(flag, nargs=nargs, action="append", default=[], metavar="X", help=text)


def recordings(arguments: argparse.Namespace) -> list[Path]:
    """Flattens the options. Recordings that follow one were taken for its values, and go back."""
    found: list[Path] = list(arguments.recordings)
    for name, (form, _) in _AXES.items():
        values: list[str] = []
        for group in getattr(arguments, name):
            first = int(name != "keep_dc")
            strays = (n for n in range(first, len(group)) if not re.fullmatch(form, group[n], re.I))
            end = len(group) if arguments.recordings else next(strays, len(group))
            values += group[:end] or ["yes"]
            found += map(Path, group[end:])
        setattr(arguments, name, list(dict.fromkeys(values)))
    if not found:
        raise InputError("name at least one recording (see sparsebeat sweep --help)")
    return found


def _parsed(name: str, text: str, parse: Callable[[str], Any], known: Any = None) -> Any:
    try:
        if known is None or parse(text) in known:
            return parse(text)
    except ValueError:
        pass
    wanted = ", ".join(map(str, known)) if known else "numbers"
    raise InputError(f"--{name} takes {wanted}, not {text!r}")


def _samplings(arguments: argparse.Namespace) -> list[Case]:
    ratios = [Case({"cr": cr}, {"cr": checked_ratio(cr)}) for cr in arguments.cr]
    for name in arguments.pattern:
        slots = load_pattern(name)
        for cr in (str(ratio_of(Ratio.CR10, slots)), *["auto"] * ("auto" in arguments.cr)):
            ratios.append(Case({"cr": cr, "pattern": name}, {"cr": cr, "pattern": slots}))
    return ratios or [Case({"cr": "10"}, {})]


def _lights(arguments: argparse.Namespace) -> list[Case]:
    """The recording's own perfusion is one more beside the given ones."""
    kept = [_parsed("keep-dc", word, str, ("no", "yes")) for word in arguments.keep_dc]
    percents = [
        stimulus.checked_perfusion(_parsed("perfusion", p, float)) for p in arguments.perfusion
    ]
    if not percents and kept != ["yes"]:
        percents = [stimulus.checked_perfusion(None)]
    return [
        Case({"perfusion_percent": f"{p:.3g}", "keep_dc": "0"}, {"perfusion_percent": p})
        for p in percents
    ] + [Case({"keep_dc": "1"}, {"keep_dc": True})] * ("yes" in kept)


def cases(arguments: argparse.Namespace) -> list[Case]:
    """After `recordings`. Every file is read here, so that a bad one stops the sweep at once."""

    def plain(name: str, parse: Callable[[str], Any], known: Any, default: list[str]) -> list[Case]:
        texts = getattr(arguments, name) or default
        return [Case({name: text}, {name: _parsed(name, text, parse, known)}) for text in texts]

    front_ends = [Case({"afe": name}, {"afe": load_front_end(name)}) for name in arguments.afe]
    usual = Case({"sensor": external.NAME} if arguments.engine == "c" else {}, {})
    weights = [
        Case({"weights": name}, {"weights": load_weights(name)}) for name in arguments.weights
    ] or [Case({"weights": INCLUDED_NAME}, {})]
    axes = (
        plain("mode", str, MODES, ["tracked"]),
        _samplings(arguments),
        front_ends + plain("sensor", str, sensor_names(), []) or [usual],
        _lights(arguments),
        weights,
        plain("macs", int, MACS, ["8"]),
        plain("seed", int, None, ["0"]),
    )
    combined = []
    for choice in itertools.product(*axes):
        labels = {name: text for case in choice for name, text in case.labels.items()}
        changes = {name: value for case in choice for name, value in case.changes.items()}
        if "cr" not in changes and (sensor := changes.get("sensor", "")) in SENSORS:
            labels["cr"] = str(ratio_of(Ratio(alone(light_part(sensor, False)).cr)))
        combined.append(Case(labels, changes))
    return combined
