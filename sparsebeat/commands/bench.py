"""Score the core on reference recordings and synthetic signals, against its regression limits."""

import argparse
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.errors import CheckError, InputError
from sparsebeat.files import atomic, outputs
from sparsebeat.simulation import workers

SECTIONS = (
    *("classic", "accuracy", "light", "photodiodes", "weights", "conditioning", "variability"),
    *("rhythm", "slow", "breathing", "behaviour", "oximetry", "lamps", "beats", "ecg", "sensors"),
    *("seeds", "references", "nights", "speed", "library", "quick"),
)


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        type=Path,
        metavar="DATA_DIR",
        help="a folder of recordings, as docs/results/README.md describes",
    )
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, default=SECTIONS, help="run only these sections"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("build/bench"), metavar="DIR", help="default: build/bench"
    )
    parser.add_argument(
        "--floors",
        type=Path,
        metavar="FILE",
        help="the regression limits (default: the shipped ones)",
    )
    parser.add_argument(
        "--set-floors",
        action="store_true",
        help="tighten the limits in --floors FILE to this run's figures, and add missing ones",
    )
    parser.add_argument(
        "--loosen-floors",
        metavar="REASON",
        help="as --set-floors, but also loosen each limit that is missed; the file keeps REASON",
    )
    options.add_weights(parser)
    options.add_workers(parser)
    options.add_overwrite(parser)


def run(arguments: argparse.Namespace) -> None:
    from sparsebeat.bench import limits, suite  # Matplotlib is slow to import

    if not any(arguments.data.glob("*/*.hea")):
        raise InputError(
            f"{arguments.data} has no folder of WFDB records; docs/results/README.md describes "
            "the layout"
        )
    reason = arguments.loosen_floors
    writes = arguments.set_floors or reason is not None
    if writes and not arguments.floors:
        raise InputError("--set-floors and --loosen-floors need --floors FILE")
    if reason is not None and not reason.strip():
        raise InputError("--loosen-floors needs a reason, which the file will keep")
    path = arguments.floors or limits.SHIPPED
    out = outputs.Folder(arguments.out, arguments.overwrite)
    out.check(file for name in arguments.only for file in suite.files(name))
    if writes:  # the user has named this file to have it updated, and it is read first
        outputs.File(path, overwrite=True).check()
    known = {} if writes and not path.exists() else limits.load(path)
    weights, broken, foreign = options.weights(arguments), [], []
    with workers.workers(arguments.jobs, arguments.cluster):
        for name in arguments.only:
            section = suite.measure(name, arguments.data.absolute(), weights)
            if section.published:
                page: dict[str, str | bytes] = {f"{name}.md": section.markdown(), **section.images}
                out.write(page)
            if writes:
                known = limits.load(path) if path.exists() else {}  # another run may share the file
                known[name] = (
                    limits.loosened(section, known.get(name), reason.strip())
                    if reason
                    else limits.tightened(section, known.get(name))
                )
                atomic.write_all(path.parent, {path.name: limits.dumps(known)})
            own = limits.of(section, known)
            print(section.markdown(), section.verdicts(own or {}), sep="\n", flush=True)
            if own is None and writes:
                foreign.append(name)
            elif own is None:
                options.say(f"note: {name} has no limits for these records, so nothing can fail")
            for case in limits.unmeasured(section, own or {}):
                options.say(f'note: {name} has a limit for "{case}", which it does not measure')
            broken += limits.broken(section, own or {})
    faults = [f"worse than the regression limit: {'; '.join(broken)}"] * bool(broken)
    faults += [f"the limits of {name} were set on other records" for name in foreign]
    if faults:
        advice = ". Those limits are unchanged; --loosen-floors REASON replaces them" * writes
        raise CheckError("; ".join(faults) + advice)
