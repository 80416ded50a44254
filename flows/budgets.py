"""How much of each limited resource a build uses, and how much is free."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sparsebeat.bench.markdown import table
from sparsebeat.hdl.firmware import images, ports
from sparsebeat.hdl.firmware.language.address_map import power_of_two
from sparsebeat.hdl.firmware.language.image import Image
from sparsebeat.hdl.firmware.placement import PLACEMENT, nets_of
from sparsebeat.spec.codes import Event
from sparsebeat.spec.config import Config
from sparsebeat.spec.rates import BINS
from sparsebeat.spec.schedule import DEADLINE_CYCLES

FREE_CELLS, FURTHER_FIRMWARE = 0.05, 0.25
"""The shares that every iCE40 bitstream must leave."""
_BLOCK_WORDS, _BLOCK_BITS = 256, 16
"""Of an iCE40 block RAM."""


class Budget(NamedTuple):
    resource: str
    used: int
    available: int
    reserve: int = 0
    """How much must stay free."""

    @property
    def free(self) -> int:
        return self.available - self.used


def _of_engine(name: str, image: Image, fixed: bool) -> list[Budget]:
    """A ROM grows with its program, as far as an instruction's address field reaches."""
    machine = image.machine
    reach = machine.program_words if fixed else 1 << machine.address_bits
    mapped = machine.map.ram_words + sum(map(power_of_two, machine.map.regions.values()))
    return [
        Budget(f"{name}: instructions", len(image.code), reach),
        Budget(f"{name}: RAM words", image.ram_words, machine.map.ram_words),
        Budget(f"{name}: addresses", mapped, 1 << machine.address_bits),
    ]


def of_build(config: Config) -> list[Budget]:
    budgets = []
    if config.tracker:
        image, planes = images.optical(config), PLACEMENT.depth(nets_of(config.breathing)) // BINS
        channels = ports.count_of(ports.Channel, config)
        budgets += [
            *_of_engine("optical engine", image, config.loadable),
            Budget("activation planes", planes, power_of_two(planes)),
            Budget("window channels", channels, power_of_two(channels)),
            Budget(
                "cycles of an update", images.update_cycles(image, config.pace), DEADLINE_CYCLES
            ),
        ]
    if config.ecg:
        budgets += _of_engine("QRS engine", images.electrical(), False)
    return [*budgets, Budget("event kinds", len(Event), power_of_two(max(Event) + 1) - 1)]


def of_ice40(name: str, config: Config, use: Mapping[str, Mapping[str, int]]) -> list[Budget]:
    """From nextpnr's figures. The firmware can grow into each block RAM that is free."""
    image = images.optical(config)
    cells, blocks = (
        Budget(f"{name}: {resource}", use[key]["used"], use[key]["available"])
        for resource, key in (("logic cells", "ICESTORM_LC"), ("block RAMs", "ICESTORM_RAM"))
    )
    words, abreast = len(image.code), -(-image.machine.layout.size // _BLOCK_BITS)
    room = (-(-words // _BLOCK_WORDS) + blocks.free // abreast) * _BLOCK_WORDS
    return [
        cells._replace(reserve=math.ceil(FREE_CELLS * cells.available)),
        blocks,
        Budget(f"{name}: instructions", words, room, math.ceil(FURTHER_FIRMWARE * words)),
    ]


def shortfalls(budgets: Iterable[Budget]) -> list[str]:
    return [
        f"{each.resource}: {each.free:,} are free, and {each.reserve:,} must be"
        for each in budgets
        if each.free < each.reserve
    ]


def as_table(budgets: Iterable[Budget]) -> str:
    rows = ((b.resource, *(f"{n:,}" for n in (b.used, b.available, b.free))) for b in budgets)
    return table(("resource", "used", "available", "free"), rows)
