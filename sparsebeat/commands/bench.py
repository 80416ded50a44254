"""Score the core on the reference recordings and on synthetic signals, against goals and floors."""

import argparse
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.errors import CheckError, InputError
from sparsebeat.files import outputs
from sparsebeat.simulation import workers

SECTIONS = (
    *(
        "classic",
        "accuracy",
        "light",
        "conditioning",
        "variability",
        "rhythm",
        "breathing",
        "behaviour",
    ),
    *("oximetry", "lamps", "beats", "ecg", "sensors", "speed", "quick"),
)


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", type=Path, metavar="DATA_DIR", help="laid out as docs/results/README.md says"
    )
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, default=SECTIONS, help="run only these sections"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("build/bench"), metavar="DIR", help="default: build/bench"
    )
    parser.add_argument(
        "--floors", type=Path, metavar="FILE", help="default: those of the last release"
    )
    parser.add_argument(
        "--set-floors", action="store_true", help="write this run's figures into --floors FILE"
    )
    options.add_weights(parser)
    options.add_workers(parser)


def run(arguments: argparse.Namespace) -> None:
    from sparsebeat.bench import floors, suite  # Matplotlib is slow to import

    if not any(arguments.data.glob("*/*.hea")):
        raise InputError(
            f"{arguments.data} has no folder of WFDB records; docs/results/README.md describes "
            "the layout"
        )
    if arguments.set_floors and not arguments.floors:
        raise InputError("--set-floors needs --floors FILE")
    path = arguments.floors or floors.SHIPPED
    outputs.check_targets([arguments.out / "speed.md", *[path] * arguments.set_floors])
    known = {} if arguments.set_floors and not path.exists() else floors.load(path)
    weights, broken = options.weights(arguments), []
    with workers.workers(arguments.jobs, arguments.cluster):
        for name in arguments.only:
            section = suite.measure(name, arguments.data.absolute(), weights)
            if section.published:
                page: dict[str, str | bytes] = {f"{name}.md": section.markdown(), **section.images}
                outputs.write_all(arguments.out, page)
            if arguments.set_floors:
                known = (floors.load(path) if path.exists() else {}) | {
                    name: floors.reached(section)
                }
                outputs.write_all(path.parent, {path.name: floors.dumps(known)})
            own = floors.of(section, known)
            print(section.markdown(), section.verdicts(own or {}), sep="\n", flush=True)
            if own is None:
                options.say(f"note: {name} has no floors for these records, so nothing can fail")
            broken += floors.broken(section, own or {})
    if broken:
        raise CheckError(f"worse than the floor: {'; '.join(broken)}")
