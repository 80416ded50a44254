"""The entry point behind the make targets that only a clone has."""

import argparse
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from flows import budgets, families, fpga, manual, process, soc, versus
from sparsebeat.commands import options
from sparsebeat.errors import guarded
from sparsebeat.export import sg13g2
from sparsebeat.files.atomic import write_all
from sparsebeat.files.outputs import Folder
from sparsebeat.hdl.firmware import images
from sparsebeat.hdl.firmware.language.listing import listing
from sparsebeat.spec import silicon
from sparsebeat.spec.config import FULL, HOSTS, HR, Config
from sparsebeat.spec.schedule import Pace


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m flows")
    flows = parser.add_subparsers(dest="flow", required=True)
    names: tuple[str, ...] = (
        "fpga",
        "asic",
        "soc",
        "mutate",
        "coverage",
        "docs",
        "listing",
        "versus",
    )
    names += ("families", "librelane")
    each = {name: flows.add_parser(name) for name in names}
    for name in set(names) - {"docs"}:
        options.add_overwrite(each[name])
    for name in ("asic", "listing"):
        options.add_build(each[name], "full")
    for name in ("asic", "fpga", "families"):
        each[name].add_argument(
            "--record", action="store_true", help="replace the figures that the manual quotes"
        )
    options.add_build(each["librelane"], "hr")
    options.add_host(each["librelane"])
    each["librelane"].add_argument("--pdk-root", type=Path)
    each["fpga"].add_argument("targets", nargs="*", help=", ".join(fpga.TARGETS))
    each["fpga"].add_argument("--size", type=int, choices=fpga.SIZES, default=45, help="of a ULX3S")
    each["fpga"].add_argument(
        "--version", choices=fpga.WIFI_GPIO0, default="3.1.4", help="of a ULX3S"
    )
    options.add_host(each["asic"])
    target = each["asic"].add_mutually_exclusive_group()
    target.add_argument("--liberty", type=Path, default=process.TEACHING_LIBERTY)
    target.add_argument("--pdk", choices=[sg13g2.NAME])
    each["asic"].add_argument("--pdk-root", type=Path)
    each["soc"].add_argument("recording", nargs="?", type=Path)
    each["soc"].add_argument("--host", choices=HOSTS[1:], default="wishbone")
    each["soc"].add_argument("--seconds", type=float, default=16)
    each["mutate"].add_argument("--count", type=int, default=100)
    each["mutate"].add_argument("--seed", type=int, default=1)
    each["versus"].add_argument("commit")
    each["versus"].add_argument("recording", type=Path)
    return parser.parse_args()


def _list(config: Config, out: Path) -> None:
    found = {"optical.txt": (images.optical(config), config.pace)} if config.tracker else {}
    found |= {"qrs.txt": (images.electrical(), Pace())} if config.ecg else {}
    write_all(out, {name: listing(*each) for name, each in found.items()})
    routed = [
        row for name in fpga.TARGETS for row in fpga.headroom(name, out.parent / "fpga" / name)
    ]
    print(f"The build {config.name}, with {config.macs} MACs:\n")
    print(budgets.as_table(budgets.of_build(config)), end="\n\n")
    if routed:
        print("The iCE40 bitstreams, as last routed:", budgets.as_table(routed), sep="\n\n")
    else:
        print("After `make fpga`, this also prints the budgets of the iCE40 bitstreams.")
    print("", *(out / name for name in found), sep="\n")


def _run_librelane(arguments: argparse.Namespace, out: Path) -> None:
    """Unless a host port or a clock is named, a build with a system clock follows the SPI one."""
    from flows import asic, librelane  # the Liberty parser is in an extra

    configs = [options.config(arguments, HR, host=arguments.host)]
    if configs[0].host == "spi" and not configs[0].clock_hz:
        configs.append(replace(configs[0], host="axi-lite", clock_hz=48_000_000))
    for config in configs:
        target = process.of_pdk(arguments.pdk_root, asic.rams_of(config))
        print(f"The build {silicon.options_of(config)}:", flush=True)
        librelane.run(config, target, arguments.pdk_root, out / config.host)


def _run_flow(arguments: argparse.Namespace, out: Path) -> None:
    if arguments.flow == "fpga":
        fpga.build(
            arguments.targets,
            Path("constraints"),
            out,
            fpga.Ulx3s(arguments.size, arguments.version),
            record=arguments.record,
        )
    elif arguments.flow == "families":
        families.measure(out, record=arguments.record)
    elif arguments.flow == "librelane":
        _run_librelane(arguments, out)
    elif arguments.flow == "asic":
        from flows import asic  # its Liberty parser is in an extra

        config = options.config(arguments, FULL, host=arguments.host)
        target = (
            process.of_pdk(arguments.pdk_root, asic.rams_of(config))
            if arguments.pdk
            else process.of_library(arguments.liberty)
        )
        asic.build(config, target, out, record=arguments.record)
    elif arguments.flow == "soc":
        soc.run(arguments.host, arguments.recording, arguments.seconds, Path("examples/soc"), out)
    elif arguments.flow == "listing":
        _list(options.config(arguments, FULL), out)
    elif arguments.flow == "versus":
        versus.compare(arguments.commit, arguments.recording, out)
    elif arguments.flow == "coverage":
        from flows import coverage  # pytest is in an extra

        coverage.measure(out)
    else:
        from flows import mutate  # pytest is in an extra

        mutate.score(arguments.count, arguments.seed, out)


def _run() -> None:
    arguments = _arguments()
    if arguments.flow == "docs":
        write_all(Path(), manual.files())
        return
    out = Path("build") / arguments.flow
    folders = [out]
    if arguments.flow == "fpga":  # each bitstream has its own, so that several runs can overlap
        folders = [out / name for name in fpga.TARGETS if name in (arguments.targets or [name])]
    with ExitStack() as stack:
        for folder in folders:
            stack.enter_context(Folder(folder, arguments.overwrite).workspace())
        _run_flow(arguments, out)


if __name__ == "__main__":
    sys.exit(guarded(_run))
