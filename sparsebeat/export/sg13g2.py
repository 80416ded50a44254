"""IHP's open 130 nm process: its macros, the cells built on them, and a run of LibreLane."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sparsebeat.export.filling import filled
from sparsebeat.export.macros import Macro, Plan, planned
from sparsebeat.export.papers import Memory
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
_GAP_UM, _LOGIC_UM2 = 30, 700_000
"""Around each macro; and room for the cells of one feature, at a low density."""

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


def _placed(macros: Mapping[str, Macro], logic_um2: float) -> tuple[dict[str, Any], list[int]]:
    """In rows from the bottom of the die, the tallest first. Also returns the die."""
    area_um2 = sum((m.width_um + _GAP_UM) * (m.height_um + _GAP_UM) for m in macros.values())
    widest_um = max((macro.width_um for macro in macros.values()), default=0)
    width_um = max((area_um2 + logic_um2) ** 0.5, widest_um + 2 * _GAP_UM)
    places, x_um, y_um, top_um = {}, width_um, 0.0, 0.0
    for name, macro in sorted(macros.items(), key=lambda each: -each[1].height_um):
        if x_um + macro.width_um + _GAP_UM > width_um:
            x_um, y_um = _GAP_UM, top_um + _GAP_UM
            top_um = y_um + macro.height_um
        places[name] = {"location": [round(x_um), round(y_um)], "orientation": "N"}
        x_um += macro.width_um + _GAP_UM
    return places, [0, 0, round(width_um) + 1, round(top_um + _GAP_UM + logic_um2 / width_um)]


def _librelane(rams: Sequence[Memory], config: Config, top: str, prefix: str) -> dict[str, Any]:
    macros, folder = instances(rams), "pdk_dir::libs.ref/sg13g2_sram"
    places, die = _placed(macros, _LOGIC_UM2 * (1 + config.oximetry + config.reads_beats))
    return {
        "meta": {"version": 2, "flow": "Classic"},
        "//": "LibreLane's loader accepts this file. It has not been placed or routed.",
        "DESIGN_NAME": top,
        "VERILOG_FILES": [f"dir::../{top}.v", f"dir::{prefix}_cells.v"],
        "VERILOG_DEFINES": [f"{prefix.upper()}_RAM_1P"],
        "CLOCK_PORT": "clk",
        "CLOCK_PERIOD": round(1e9 / (config.clock_hz or CLOCK_HZ), 3),
        "PNR_SDC_FILE": f"dir::../{top}.sdc",
        "SIGNOFF_SDC_FILE": f"dir::../{top}.sdc",
        "FP_SIZING": "absolute",
        "DIE_AREA": die,
        "PDN_MACRO_CONNECTIONS": [
            f".*bank[0-9]+_[0-9] VPWR VGND {pin} VSS!" for pin in ("VDD!", "VDDARRAY!")
        ],
        "MACROS": {
            macro.name: {
                "gds": [f"{folder}/gds/{macro.name}.gds"],
                "lef": [f"{folder}/lef/{macro.name}.lef"],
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
    return {
        f"{prefix}_cells.v": cells(rams, prefix, test_access=test_access),
        "config.json": json.dumps(_librelane(rams, config, top, prefix), indent=2) + "\n",
    }
