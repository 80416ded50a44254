"""The page of the engines' address maps."""

from collections.abc import Iterator

from sparsebeat.bench.markdown import table
from sparsebeat.hdl.firmware import images, ownership, ports
from sparsebeat.hdl.firmware.language.address_map import AddressMap, Region
from sparsebeat.hdl.firmware.placement import NETS, PLACEMENT
from sparsebeat.spec.config import FULL, HR
from sparsebeat.spec.rates import BINS


def _span(first: int, words: int) -> str:
    return f"{first:#05x}" + f" to {first + words - 1:#05x}" * (words > 1)


def _place(layout: AddressMap, region: Region) -> str:
    return _span(layout[region], layout.regions[region]) if region in layout.regions else ""


def _map(layouts: dict[str, AddressMap]) -> str:
    """The last layout has every region."""
    *_, whole = layouts.values()
    rams = (_span(0, each.ram_words) for each in layouts.values())
    rows = [("RAM", *rams, "read, write", "", "The program's own words.")]
    rows += [
        (
            f"`{region.name}`",
            *(_place(each, region) for each in layouts.values()),
            ", ".join(str(access.name).lower() for access in region.access),
            ", ".join(unit.name for unit in region.units),
            region.description,
        )
        for region in sorted(whole.regions, key=whole.__getitem__)
    ]
    return table(("name", *layouts, "access", "must own", "meaning"), rows)


def _groups() -> Iterator[tuple[object, ...]]:
    carried = PLACEMENT.carried(NETS)
    for group, channels in {g: n for net in NETS for g, n in net.planes.items()}.items():
        kept = sum(buffer[0] == group for buffer in carried)
        yield f"`{group}`", PLACEMENT.address(group) // BINS, channels, kept


def parts() -> list[str]:
    optical = {f"`{config.name}`": images.optical(config).machine.map for config in (HR, FULL)}
    owners = (
        (unit.name, unit.owner, ", or ".join(each.value for each in unit.during), unit.otherwise)
        for unit in ownership.UNITS
    )
    channels = (
        (memory, each.value, f"`{each.name}`", " or ".join(sorted(ports.needs_of(each))))
        for memory, kind in (("bank", ports.Row), ("window", ports.Channel))
        for each in kind
    )
    return [
        "# The engines' address maps",
        "Use this page when you write [firmware](firmware.md). These addresses are internal to the "
        "engines; a host uses the [registers](registers.md). `make docs` generates the page from "
        "`hdl/firmware/ports.py` and `ownership.py`.",
        "## The optical engine",
        "It runs the tracker and the beat detector. Each build has only the regions that its "
        "features need, so the addresses differ between builds. Programs use the names.",
        _map(optical),
        "## The QRS engine",
        _map({"address": images.electrical().machine.map}),
        "## Shared units",
        "`SCALE` needs the multiplier, and `DIVIDE` needs the divider.",
        table(("unit", "belongs to", "while", "and otherwise to"), owners),
        "## Channels",
        table(("memory", "number", "channel", "needs"), channels),
        "## Activation planes",
        "A plane holds one value for each bin, and plane 0 holds all single words. Groups whose "
        "lifetimes do not meet share planes. A carried channel keeps its value between updates.",
        table(("group", "first plane", "channels", "carried"), _groups()),
    ]
