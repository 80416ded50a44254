"""The files that a designer takes away."""

import re

from sparsebeat.errors import CheckError, InputError
from sparsebeat.export import licence, reports, sg13g2
from sparsebeat.export.filling import filled, packaged
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.spec.config import FEATURES, Config
from sparsebeat.spec.rates import HURRIED_CLOCKS

DRIVER = ("sparsebeat_driver.h", "sparsebeat_driver.c")
PREFIX = "sparsebeat"
_OWN_CLOCK_PINS = ("spi_", "pclk", "psel", "penable", "pw", "paddr", "pr", "pslverr")
"""How the names begin of a host port that has its own clock."""
_LONGEST_NAME = 64
_LICENCE = "_LICENSE.txt"
"""Each build in a folder has its own, because their weights may differ."""
_KEYWORDS = re.compile(
    r"always|and|assign|automatic|begin|bit|buf(if[01])?|byte|case[xz]?|cell|class|[cnp]mos|config|"
    r"deassign|default|defparam|design|disable|do|edge|else|end(case|config|function|generate|"
    r"module|primitive|specify|table|task)?|event|for(ce|ever|k)?|function|generate|genvar|"
    r"highz[01]|if(none)?|incdir|include|initial|in(out|put|stance|t|teger|terface)|join|large|"
    r"lib(list|rary)|localparam|logic|macromodule|medium|module|n?and|negedge|no[rt]|notif[01]|"
    r"x?n?or|output|package|parameter|posedge|primitive|program|pull([01]|down|up)|r[cnp]mos|"
    r"real(time)?|reg|release|repeat|r?tran(if[01])?|scalared|(un)?signed|small|spec(ify|param)|"
    r"strong[01]|supply[01]|table|task|time|tri([01]|and|or|reg)?|type|use|u?wire|vectored|wait|"
    r"w(and|or)|weak[01]|while"
)


def check_name(name: str) -> None:
    if not re.fullmatch(rf"[A-Za-z][A-Za-z0-9_]{{0,{_LONGEST_NAME - 1}}}", name):
        raise InputError(
            f"--name takes a letter and then letters, digits or underscores, {_LONGEST_NAME} at "
            f"most, not {name!r:.80}"
        )
    if _KEYWORDS.fullmatch(name):
        raise InputError(f"--name cannot be {name}: that is a word of Verilog")


def top_name(config: Config) -> str:
    port = "" if config.host == "spi" else "_" + config.host.replace("-", "_")
    return f"{PREFIX}_{config.name}{port}"


def verilog_files(
    config: Config, *, asic: bool = False, test_access: bool = False, name: str | None = None
) -> dict[str, str]:
    """By file name: the core, the cells of an ASIC build, the lint waivers, and the two lists."""
    # Amaranth takes a while to import, and a cached build does not need it.
    from sparsebeat.hdl import verilog
    from sparsebeat.hdl.core import Core
    from sparsebeat.hdl.firmware.loadable import signature
    from sparsebeat.hdl.lib.technology import Asic
    from sparsebeat.hdl.top import Top

    top, prefix = name or top_name(config), name or PREFIX
    notice = filled(
        "notice.v",
        config=config,
        top=top,
        features=[feature for feature in FEATURES if feature in config.features],
        signature=config.loadable and signature(config),
        asic=asic,
        test_access=test_access,
        licence=licence.summary(
            top + _LICENCE, [] if config.loadable else licence.notices_of(config)
        ),
    )
    text, blocks = verilog.with_blocks(
        Top(Core(config), test_access=test_access),
        top,
        platform=Asic(test_access=test_access, prefix=prefix) if asic else None,
    )
    cells = [f"_{'test_' * test_access}clock_gate.v", "_ram.v"] * asic
    waivers = verilog.cell_source(f"{PREFIX}.vlt").replace(f"{PREFIX}_*", f"{prefix}*")
    return {
        f"{top}.v": notice + text,
        **{prefix + cell: verilog.cell_source(PREFIX + cell, prefix) for cell in cells},
        f"{prefix}.vlt": waivers,
        f"{top}_memories.csv": reports.memories(blocks),
        f"{top}_crossings.md": reports.crossings(blocks, config, top),
    }


def constraints(
    config: Config, *, asic: bool = False, test_access: bool = False, name: str | None = None
) -> str:
    from sparsebeat.hdl.ports import ports

    others = ("tick",) if config.on_system_bus else ("tick", *_OWN_CLOCK_PINS)
    timed: dict[str, list[str]] = {"In": ["rst_n"] * config.on_system_bus, "Out": []}
    for pin, port in ports(config).items():
        if not pin.startswith(others):
            timed[port.flow.name].append(pin + "[*]" * (port.shape != 1))
    return filled(
        "constraints.sdc",
        config=config,
        top=name or top_name(config),
        asic=asic,
        test_access=test_access,
        inputs=timed["In"],
        outputs=timed["Out"],
    )


def image_file(config: Config) -> bytes:
    """What a host loads into this build."""
    from sparsebeat.hdl.firmware import loadable

    try:
        return loadable.image_file(config)
    except ValueError as error:  # from firmware that has been changed
        raise CheckError(str(error)) from None


def driver_files(front_end: FrontEnd | None = None) -> dict[str, str]:
    from sparsebeat.export.header import c_header  # its library is slow to import

    return {"sparsebeat.h": c_header(front_end)} | {name: packaged("host", name) for name in DRIVER}


def every_file(
    config: Config,
    *,
    asic: bool = False,
    test_access: bool = False,
    front_end: FrontEnd | None = None,
    name: str | None = None,
) -> dict[str, str | bytes]:
    from sparsebeat.export import analog_model
    from sparsebeat.export.testbench import testbench  # it runs the golden model

    top, prefix = name or top_name(config), name or PREFIX
    files = verilog_files(config, asic=asic, test_access=test_access, name=name)
    sources = [each for each in files if each.endswith(".v")]
    image = image_file(config) if config.loadable else b""
    files |= {
        f"{top}.sdc": constraints(config, asic=asic, test_access=test_access, name=name),
        f"{top}_tb.v": testbench(config, top, test_access=test_access),
        f"{top}.core": filled("fusesoc.core", top=top, prefix=prefix, sources=sources),
        f"{top}_bench.cpp": filled(
            "bench.cpp", config=config, top=top, hurried_clocks=HURRIED_CLOCKS, image=image
        ),
        top + _LICENCE: licence.text(licence.notices_of(config), has_weights=config.tracker),
        "registers.rdl": packaged("spec", "registers.rdl"),
        **driver_files(front_end),
    }
    if front_end:
        files |= analog_model.files(front_end, config, top, test_access=test_access)
    if config.host == "wishbone":
        files[f"{top}_litex.py"] = filled(
            "litex.py.in", **reports.litex(config, top, sources, test_access)
        )
    if asic:
        rams = reports.rams(files[f"{top}_memories.csv"])
        own = sg13g2.files(rams, config, top, prefix, test_access=test_access)
        files |= {f"{sg13g2.NAME}/{each}": text for each, text in own.items()}
    return {**files, **({f"{top}_image.bin": image} if image else {})}
