"""The files that a designer takes away."""

from importlib import metadata, resources
from typing import Any

from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.spec.config import FEATURES, Config
from sparsebeat.spec.weights import shipped

DRIVER = ("sparsebeat_driver.h", "sparsebeat_driver.c")
_OWN_CLOCK_PINS = ("spi_", "pclk", "psel", "penable", "pw", "paddr", "pr", "pslverr")
"""How the names begin of a host port that has its own clock."""


def top_name(config: Config) -> str:
    port = "" if config.host == "spi" else "_" + config.host.replace("-", "_")
    return f"sparsebeat_{config.name}{port}"


def _packaged(package: str, name: str) -> str:
    return (resources.files(f"sparsebeat.{package}") / name).read_text(encoding="utf-8")


def _filled(template: str, config: Config, **values: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string(_packaged("export", f"templates/{template}")).render(
        config=config, top=top_name(config), version=metadata.version("sparsebeat"), **values
    )


def verilog_files(
    config: Config, *, asic: bool = False, test_access: bool = False
) -> dict[str, str]:
    """By file name: the core, the cells of an ASIC build, and the lint waivers."""
    # Amaranth takes a while to import, and a cached build does not need it.
    from sparsebeat.hdl import verilog
    from sparsebeat.hdl.core import Core
    from sparsebeat.hdl.lib.technology import Asic
    from sparsebeat.hdl.top import Top

    name, platform = top_name(config), Asic(test_access=test_access) if asic else None
    notice = _filled(
        "notice.v",
        config,
        features=[feature for feature in FEATURES if feature in config.features],
        own_weights=(config.weights or shipped()).are_own,
        asic=asic,
        test_access=test_access,
    )
    design = Top(Core(config), test_access=test_access)
    cells = [f"sparsebeat_{'test_' * test_access}clock_gate.v", "sparsebeat_ram.v"] * asic
    return {f"{name}.v": notice + verilog.convert(design, name, platform=platform)} | {
        cell: verilog.cell_source(cell) for cell in (*cells, "sparsebeat.vlt")
    }


def constraints(config: Config, *, asic: bool = False, test_access: bool = False) -> str:
    from sparsebeat.hdl.ports import ports

    others = ("tick",) if config.on_system_bus else ("tick", *_OWN_CLOCK_PINS)
    timed: dict[str, list[str]] = {"In": ["rst_n"] * config.on_system_bus, "Out": []}
    for name, port in ports(config).items():
        if not name.startswith(others):
            timed[port.flow.name].append(name + "[*]" * (port.shape != 1))
    values = {"inputs": timed["In"], "outputs": timed["Out"]}
    return _filled("constraints.sdc", config, asic=asic, test_access=test_access, **values)


def driver_files(front_end: FrontEnd | None = None) -> dict[str, str]:
    from sparsebeat.export.header import c_header  # its library is slow to import

    return {"sparsebeat.h": c_header(front_end)} | {
        name: _packaged("host", name) for name in DRIVER
    }


def every_file(
    config: Config,
    *,
    asic: bool = False,
    test_access: bool = False,
    front_end: FrontEnd | None = None,
) -> dict[str, str]:
    top, files = top_name(config), verilog_files(config, asic=asic, test_access=test_access)
    sources = [name for name in files if name.endswith(".v")]
    return files | {
        f"{top}.sdc": constraints(config, asic=asic, test_access=test_access),
        f"{top}.core": _filled("fusesoc.core", config, sources=sources),
        f"{top}_bench.cpp": _filled("bench.cpp", config),
        "registers.rdl": _packaged("spec", "registers.rdl"),
        **driver_files(front_end),
    }
