"""The data sheet. Every figure comes from a file that the benchmark or a flow has written."""

from pathlib import Path

import jinja2

from flows import figures, fpga
from sparsebeat.bench import rendering, results
from sparsebeat.bench.markdown import rounded
from sparsebeat.export import sg13g2
from sparsebeat.spec import silicon

RESULTS = Path(__file__).parents[2] / "docs/results"
_SMALLEST = "--profile hr --macs 4 --sample-depth 64"


def heart_rate() -> str:
    """The README has this table too."""
    return rendering.summary("heart-rate-summary", RESULTS)


def _library(row: str, column: str) -> str:
    """Returns a figure of `hr` on one processor."""
    size = results.load(RESULTS, "library")["tables"]["size"]
    found = next(each for each in size["rows"] if each[1] == row)
    return rounded(found[size["header"].index(column)])


def smallest_chip() -> str:
    """The README has this sentence too."""
    build = next(each for each in silicon.builds() if each["options"] == _SMALLEST)
    power = build["power"][f"{silicon.IN_MOTION}, CR 10"]["digital_uw"]
    return (
        f"On IHP's 130 nm process, the smallest heart-rate build (`{_SMALLEST}`) has an estimated "
        f"{build['cells_mm2'] + build['macros_mm2']:.2f} mm² of cells and macros, in a core of "
        f"{build['core_mm2']:.2f} mm². It takes {power['typical']:.1f} µW at the typical corner, "
        f"{power['fast']:.0f} µW at the fast one and {power['slow']:.0f} µW at 125 °C. That leaves "
        "out the clock tree, the pads, the oscillator, the front end and the LED."
    )


def parts() -> list[str]:
    template = Path(__file__).with_name("data_sheet.md.in").read_text(encoding="utf-8")
    environment = jinja2.Environment(trim_blocks=True, undefined=jinja2.StrictUndefined)
    builds = sorted(silicon.builds(), key=lambda build: build["core_mm2"])
    return [
        environment.from_string(template).render(
            library=_library,
            other_outputs=rendering.summary("other-outputs-summary", RESULTS),
            heart_rate=heart_rate(),
            builds=builds,
            smallest=next(build for build in builds if build["options"] == _SMALLEST),
            full=next(build for build in builds if build["options"] == "--profile full"),
            in_motion=f"{silicon.IN_MOTION}, CR 10",
            density=sg13g2.DENSITY,
            fpga=figures.read(figures.FPGA),
            options={name: silicon.options_of(each) for name, each in fpga.TARGETS.items()},
        )
    ]
