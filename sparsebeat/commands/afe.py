"""Write a front end's file to start from, or check your own and see its register settings."""

import argparse
import sys
from pathlib import Path

from sparsebeat.commands import options
from sparsebeat.commands.options import say
from sparsebeat.files import outputs
from sparsebeat.files.front_end_file import load_front_end
from sparsebeat.models.afe import description
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.models.scene import NOMINAL_DC_NA
from sparsebeat.planning.settings import features_for

_SHOWN = ("settle", "dac_step", "dac_max", "coarse", "dark_level", "low_level")


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("afe", metavar="NAME", help=f"{', '.join(description.PAPERS)}, or a file")
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")
    options.add_overwrite(parser)


def _worked_out(front_end: FrontEnd) -> list[str]:
    settings = front_end.register_settings()
    gains = [
        f"  gain_{level}: tia_rf {code >> 3}, int_cap {code & 7}, "
        f"{front_end.gain_ohm(code, settings.integrate + 1):,.0f} ohm"
        for level, code in enumerate(settings.series("gain", settings.lowest_gain + 1))
    ]
    build = "runs on every build"
    if features_for(front_end):
        build = "needs a build with oximetry"
    elif settings.own_dac_bits:
        build = f"runs on every profile with --dac-bits {settings.own_dac_bits}"
    if settings.missing_gains:
        gains.append(
            "  the core uses only gains that halve from one to the next, so the offset DAC and the "
            "LED current must cover the rest of the range"
        )
    return [
        f"{front_end.name} {build}, with these settings:",
        *gains,
        "  " + ", ".join(f"{name} {getattr(settings, name)}" for name in _SHOWN),
        f"  noise of one cycle: {front_end.noise_na():.3g} nA in the dark, and "
        f"{front_end.noise_na(NOMINAL_DC_NA):.3g} nA in {NOMINAL_DC_NA:,.0f} nA of light",
    ]


def run(arguments: argparse.Namespace) -> None:
    front_end = load_front_end(arguments.afe)
    if arguments.out:
        out = outputs.File(arguments.out, arguments.overwrite)
        out.check([Path(arguments.afe)])
        out.write(description.dumps(front_end))
        print(arguments.out)
    elif arguments.afe in description.PAPERS:
        sys.stdout.write(description.dumps(front_end))
    say("\n".join(_worked_out(front_end)))
