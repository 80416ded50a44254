"""Score the core on reference recordings and synthetic signals, against its regression limits."""

import argparse
from pathlib import Path

from sparsebeat.bench import cache, limits, rendering, results, sets, staleness, suite
from sparsebeat.bench.section import Section
from sparsebeat.commands import options
from sparsebeat.errors import CheckError, InputError
from sparsebeat.files import atomic, outputs
from sparsebeat.simulation import workers

_PUBLISHED, _SCRATCH = Path("docs/results"), Path("build/bench")


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="?",
        type=Path,
        metavar="DATA_DIR",
        help="a folder of recordings, as docs/results/README.md describes",
    )
    parser.add_argument("--only", nargs="+", choices=suite.SECTIONS, help="run only these sections")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"default: {_SCRATCH}, or {_PUBLISHED} for --check"
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="measure nothing, and exit with 1 if a figure in DIR is stale; DATA_DIR is optional",
    )
    parser.add_argument(
        "--floors",
        type=Path,
        metavar="FILE",
        help="the regression limits (default: the included ones)",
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


def _check(arguments: argparse.Namespace, names: list[str]) -> None:
    if arguments.weights or arguments.floors or arguments.set_floors or arguments.loosen_floors:
        raise InputError("--check measures nothing, so it takes no weights and no limits")
    if not (folder := arguments.out or _PUBLISHED).is_dir():
        raise InputError(f"{folder} is not a folder; run --check in a clone, or give --out DIR")
    if stale := staleness.findings(folder, names, arguments.data):
        print(*stale, sep="\n")
        raise CheckError(
            "published figures are stale: `make bench` measures them again, and `make docs` "
            "renders the pages"
        )
    print(f"The figures of {len(names)} sections are current.")


def _files(name: str) -> list[str]:
    page = [f"{name}.md"] if rendering.has_page(name) else []
    return [f"{name}.json", *page, *suite.SECTIONS[name].images]


def _publish(section: Section, code: str, out: outputs.Folder) -> None:
    result, name = results.result_of(section, code), section.name
    page = rendering.page(name, result)
    written: dict[str, str | bytes] = {f"{name}.json": results.dumps(result), f"{name}.md": page}
    written |= section.images
    out.write({file: written[file] for file in _files(name) if file in written})
    print(page)


def _update_limits(path: Path, section: Section, reason: str | None) -> limits.Limits:
    known = limits.load(path) if path.exists() else {}  # another run may share the file
    before = known.get(section.name)
    known[section.name] = (
        limits.loosened(section, before, reason) if reason else limits.tightened(section, before)
    )
    atomic.write_all(path.parent, {path.name: limits.dumps(known)})
    return known


def _measure(arguments: argparse.Namespace, names: list[str]) -> None:
    reason = arguments.loosen_floors and arguments.loosen_floors.strip()
    writes = arguments.set_floors or reason is not None
    if writes and not arguments.floors:
        raise InputError("--set-floors and --loosen-floors need --floors FILE")
    if reason == "":
        raise InputError("--loosen-floors needs a reason, which the file will keep")
    path = arguments.floors or limits.INCLUDED
    out = outputs.Folder(arguments.out or _SCRATCH, arguments.overwrite)
    out.check((file for name in names for file in _files(name)), [path, *options.files(arguments)])
    if writes:  # the user has named this file to have it updated, and it is read first
        outputs.File(path, overwrite=True).check()
    known = {} if writes and not path.exists() else limits.load(path)
    weights, broken, foreign = options.weights(arguments), [], []
    code = {name: results.code_digest(name) for name in names}
    with workers.workers(arguments.jobs, arguments.cluster):
        for section in suite.measure_each(names, arguments.data.absolute(), weights):
            name = section.name
            _publish(section, code[name], out)
            known = _update_limits(path, section, reason) if writes else known
            own = limits.of(section, known)
            print(section.verdicts(own or {}), flush=True)
            if own is None and writes:
                foreign.append(name)
            elif own is None:
                options.say(f"note: {name} has no limits for these records, so nothing can fail")
            for case in limits.unmeasured(section, own or {}):
                options.say(f'note: {name} has a limit for "{case}", which it does not measure')
            broken += limits.broken(section, own or {})
    cache.trim()
    faults = [f"worse than the regression limit: {'; '.join(broken)}"] if broken else []
    faults += [f"the limits of {name} were set on other records" for name in foreign]
    if faults:
        advice = ". Those limits are unchanged; --loosen-floors REASON replaces them" * writes
        raise CheckError("; ".join(faults) + advice)


def run(arguments: argparse.Namespace) -> None:
    names = list(dict.fromkeys(arguments.only or suite.SECTIONS))
    if arguments.data:
        sets.check_folder(arguments.data)
    elif not arguments.check:
        raise InputError("name a folder of recordings, or give --check")
    (_check if arguments.check else _measure)(arguments, names)
