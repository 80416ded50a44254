"""The data sheet. Every figure comes from a results page, or from a file that a flow recorded."""

from functools import cache
from pathlib import Path

import jinja2

from flows import figures, fpga
from sparsebeat.bench.section import table
from sparsebeat.export import sg13g2
from sparsebeat.spec import silicon

_RESULTS = Path(__file__).parents[2] / "docs/results"
_SMALLEST = "--profile hr --macs 4 --sample-depth 64"
_CONDITIONS = (
    ("at rest, finger", "rest", "rest"),
    ("under anaesthesia, finger", "theatre", "theatre"),
    ("on a treadmill, wrist", "spc01-12 at 0.5 %", "spc01-12"),
    ("walking and running, wrist", "bami1 at 0.5 %", "bami1"),
    ("daily life, wrist", "daily in its raw counts", "daily"),
    ("in a gym, wrist", "gym at 0.5 %", "gym"),
)
"""Each with its row on the page `light`, and its set."""


@cache
def _rows(page: str) -> list[dict[str, str]]:
    """Of all tables on a page. The key "" has a row's first cell."""
    rows: list[dict[str, str]] = []
    for block in (_RESULTS / f"{page}.md").read_text(encoding="utf-8").split("\n\n"):
        if block.startswith("|"):
            header, _, *lines = (
                [cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines()
            )
            rows += [dict(zip(header, line, strict=True)) | {"": line[0]} for line in lines]
    return rows


def cell(page: str, row: str, column: str, **others: str) -> str:
    """From the first row of that name that has the column, and these other cells."""
    for found in _rows(page):
        if found[""] == row and column in found and others.items() <= found.items():
            return found[column]
    raise LookupError(f"the results page {page} has no row {row!r} with a column {column!r}")


def heart_rate() -> str:
    """The README has this table too."""
    columns = ("error (bpm)", "valid (%)", "wrong among valid (%)", "LED energy")
    rows = []
    for title, row, name in _CONDITIONS:
        error, valid, wrong, energy = (cell("light", row, column) for column in columns)
        peer = cell("accuracy", "HeartPy", name)
        if name == "daily":
            watch = cell("accuracy", "the watch's own reading", name).split()[0]
            peer += f"; a Galaxy Watch: {watch}"
        rows.append((title, error, valid, wrong, f"{float(energy) / 1.28:.1f}", peer))
    header = ("condition", *columns[:3], "LED energy (% of full-rate sampling)")
    return table((*header, "error of HeartPy, without accelerometer or added noise"), rows)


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
            cell=cell,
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
