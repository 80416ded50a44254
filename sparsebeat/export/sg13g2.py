"""IHP's open 130 nm process: its macros, the cells built on them, and a run of LibreLane."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sparsebeat.export.filling import filled
from sparsebeat.export.macros import Macro, Plan, planned
from sparsebeat.export.reports import Memory
from sparsebeat.spec import silicon
from sparsebeat.spec.config import Config
from sparsebeat.spec.rates import CLOCK_HZ

NAME = "ihp-sg13g2"
CORNERS = {
    "typical": ("typ_1p20V_25C", "typ_1p20V_25C"),
    "slow": ("slow_1p08V_125C", "slow_1p08V_125C"),
    "fast": ("fast_1p32V_m40C", "fast_1p32V_m55C"),
}
"""As the files of the cells and of the macros are named."""
_BIT_UM2, _BIT_NW = 63, 0.67
"""A flip-flop, and its share of the multiplexer."""
DENSITY = 0.6
"""Of the standard cells in the space between the macros, as in the Croc chip on this process."""
_LIBRELANE_EXCESS = 1.1
"""LibreLane's synthesis gives this much more cell area than `make asic` does."""
LEAST_GATED_BITS = 4
_HALO_UM, _MARGIN_UM = 10, 20
"""Without cells around each macro, and between the core and the edge of the die."""

_SIZES_UM = {
    (1, 64, 64): (784.48, 64.36),
    (1, 256, 8): (236.8, 74.1),
    (1, 256, 16): (236.8, 118.78),
    (1, 256, 32): (416.64, 118.78),
    (1, 256, 48): (596.48, 118.78),
    (1, 256, 64): (784.48, 118.78),
    (1, 512, 8): (236.8, 110.38),
    (1, 512, 16): (236.8, 191.34),
    (1, 512, 32): (416.64, 191.34),
    (1, 512, 64): (784.48, 191.34),
    (1, 1024, 8): (146.88, 336.46),
    (1, 1024, 16): (236.8, 336.46),
    (1, 1024, 32): (416.64, 336.46),
    (1, 1024, 64): (784.48, 336.46),
    (1, 2048, 64): (784.48, 626.7),
    (1, 4096, 8): (236.8, 618.3),
    (1, 4096, 16): (416.64, 618.3),
    (2, 256, 8): (278.51, 136.97),
    (2, 256, 16): (419.95, 136.97),
    (2, 256, 32): (702.83, 136.97),
    (2, 512, 8): (261.17, 219.77),
    (2, 512, 16): (402.61, 219.77),
    (2, 512, 32): (685.49, 219.77),
    (2, 1024, 16): (402.61, 385.37),
    (2, 1024, 32): (685.49, 385.37),
}
"""By ports, words and bits: the macros that have a write mask. A test holds them to their LEFs."""
_LEAKAGE_NW = {1: 0.01209, 2: 0.01946}
"""Of a bit."""


def _macro(ports: int, words: int, bits: int) -> Macro:
    columns = 3 if ports == 1 and (words == 4096 or (bits == 8 and words < 1024)) else 2
    name = f"RM_IHPSG13_{ports}P_{words}x{bits}_c{columns}_bm_bist"
    leakage_nw = words * bits * _LEAKAGE_NW[ports]
    return Macro(name, ports, words, bits, *_SIZES_UM[ports, words, bits], leakage_nw)


MACROS = tuple(_macro(*shape) for shape in _SIZES_UM)


def plans(rams: Sequence[Memory]) -> dict[Memory, Plan]:
    return {ram: planned(ram, MACROS, _BIT_UM2, _BIT_NW) for ram in rams}


def instances(rams: Sequence[Memory]) -> dict[str, Macro]:
    """By their names in a flattened netlist."""
    return {
        f"{ram.instance.replace('/', '.')}.array.{plan.label}.{name}": macro
        for ram, plan in plans(rams).items()
        for name, macro in plan.instances.items()
    }


def cells(rams: Sequence[Memory], prefix: str, *, test_access: bool = False) -> str:
    """The clock gate and both RAMs, in place of the generic ones."""
    shapes = sorted(set(plans(rams).values()))
    return filled("sg13g2_cells.v", prefix=prefix, plans=shapes, test_access=test_access)


def core_mm2(cells_mm2: float, macros: Iterable[Macro]) -> float:
    """The cells at `DENSITY`, and each macro with its halo."""
    sizes_um2 = ((m.width_um + 2 * _HALO_UM) * (m.height_um + 2 * _HALO_UM) for m in macros)
    return cells_mm2 / DENSITY + sum(sizes_um2) / 1e6


def _rows(macros: Mapping[str, Macro], width_um: float) -> tuple[dict[str, Any], float]:
    """From the bottom of the core, the tallest first. Also returns the height that they take."""
    places, rows, top_um = {}, list[list[float]](), 0.0
    for name, macro in sorted(macros.items(), key=lambda each: -each[1].height_um):
        wide_um, high_um = (
            math.ceil(um) + 2 * _HALO_UM for um in (macro.width_um, macro.height_um)
        )
        if (row := next((row for row in rows if row[0] + wide_um <= width_um), None)) is None:
            rows.append(row := [0, top_um])
            top_um += high_um
        location = [round(um + _MARGIN_UM + _HALO_UM) for um in row]
        places[name] = {"location": location, "orientation": "N"}
        row[0] += wide_um
    return places, top_um


def _floorplan(macros: Mapping[str, Macro], cells_mm2: float) -> tuple[dict[str, Any], int, int]:
    """The macros' places, and the width and the height of a core that is nearly square."""
    area_um2 = 1e6 * core_mm2(cells_mm2, macros.values())
    widest_um = max((macro.width_um + 2 * _HALO_UM + 1 for macro in macros.values()), default=0)
    widths_um = [math.ceil(max(area_um2**0.5 * (1 + n / 20), widest_um)) for n in range(8)]

    def planned(width_um: int) -> tuple[dict[str, Any], int, int]:
        places, top_um = _rows(macros, width_um)
        return places, width_um, math.ceil(max(top_um, area_um2 / width_um))

    return min(map(planned, widths_um), key=lambda plan: round(plan[1] * plan[2] / area_um2, 2))


def _librelane(
    rams: Sequence[Memory], config: Config, top: str, prefix: str, test_access: bool
) -> dict[str, Any]:
    macros, folder = instances(rams), "pdk_dir::libs.ref/sg13g2_sram"
    places, width_um, height_um = _floorplan(macros, _LIBRELANE_EXCESS * silicon.cells_mm2(config))
    # The gates that Yosys inserts have no test input.
    gating = {
        "SYNTH_CLOCKGATE_MIN_WIDTH": LEAST_GATED_BITS,
        "SYNTH_CLOCKGATE_POSEDGE_ICG": "sg13g2_lgcp_1/GATE/CLK/GCLK",
    }
    return {
        "meta": {"version": 2, "flow": "Classic"},
        "//": "LibreLane's lint and synthesis pass. It has not been placed or routed.",
        "DESIGN_NAME": top,
        "VERILOG_FILES": [f"dir::../{top}.v", f"dir::{prefix}_cells.v"],
        "VERILOG_DEFINES": [f"{prefix.upper()}_RAM_1P"],
        "LINTER_VLT": f"dir::../{prefix}.vlt",
        **({} if test_access else gating),
        "CLOCK_PORT": "clk",
        "CLOCK_PERIOD": round(1e9 / (config.clock_hz or CLOCK_HZ), 3),
        "PNR_SDC_FILE": f"dir::../{top}.sdc",
        "SIGNOFF_SDC_FILE": f"dir::../{top}.sdc",
        "FALLBACK_SDC": f"dir::../{top}.sdc",
        "FP_SIZING": "absolute",
        "DIE_AREA": [0, 0, width_um + 2 * _MARGIN_UM, height_um + 2 * _MARGIN_UM],
        "CORE_AREA": [_MARGIN_UM, _MARGIN_UM, width_um + _MARGIN_UM, height_um + _MARGIN_UM],
        # The process's decoupling cells would leak several times as much as the whole core.
        "DECAP_CELLS": [],
        "FILL_CELLS": [f"sg13g2_fill_{width}" for width in (8, 4, 2, 1)],
        "PDN_CFG": "dir::pdn.tcl",
        "PDN_MACRO_CONNECTIONS": [
            f".*bank[0-9]+_[0-9] VPWR VGND {pin} VSS!" for pin in ("VDD!", "VDDARRAY!")
        ],
        "MACROS": {
            macro.name: {
                "gds": [f"{folder}/gds/{macro.name}.gds"],
                "lef": [f"{folder}/lef/{macro.name}.lef"],
                "vh": [f"dir::{macro.name}.vh"],
                "lib": {
                    f"*_{cell}": [f"{folder}/lib/{macro.name}_{own}.lib"]
                    for cell, own in CORNERS.values()
                },
                "instances": {name: places[name] for name in macros if macros[name] == macro},
            }
            for macro in sorted(set(macros.values()))
        },
    }


def files(
    rams: Sequence[Memory], config: Config, top: str, prefix: str, *, test_access: bool
) -> dict[str, str]:
    settings = _librelane(rams, config, top, prefix, test_access)
    return {
        f"{prefix}_cells.v": cells(rams, prefix, test_access=test_access),
        "config.json": json.dumps(settings, indent=2) + "\n",
        "pdn.tcl": filled("sg13g2_pdn.tcl"),
        **{f"{m.name}.vh": filled("sg13g2_macro.vh", macro=m) for m in instances(rams).values()},
    }
