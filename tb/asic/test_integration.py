"""Constraints, test access and the FuseSoC file, in the tools that read them."""

import json
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from cocotb_runs import write_sources

from flows import asic, process, timing, tools
from sparsebeat.engines import toolchain, verilated
from sparsebeat.errors import CheckError
from sparsebeat.export import bundle
from sparsebeat.spec.config import Config

pytestmark = pytest.mark.asic


@pytest.mark.parametrize(
    ("host", "clock_hz"),
    [
        ("axi-lite", 24_000_000),
        pytest.param("apb", None, marks=pytest.mark.slow),
        pytest.param("spi", 4_000_000, marks=pytest.mark.slow),
        *(pytest.param(bus, 24_000_000, marks=pytest.mark.slow) for bus in ("apb", "wishbone")),
    ],
)
def test_after_flattening_the_constraints_cover_every_port_and_are_met(tmp_path, host, clock_hz):
    config = Config.preset("classic", host=host, clock_hz=clock_hz)
    library, top = process.of_library(process.TEACHING_LIBERTY), bundle.top_name(config)
    folder, netlist = asic.mapped(config, library, tmp_path / "mapped")
    assert timing.check(folder, netlist, library)

    # Each kind of exception is in force: made too tight, it fails.
    constraints = folder / f"{top}.sdc"
    exception, tight = ("24 -setup", "0 -setup") if config.on_system_bus else ("$crossing", "0.01")
    constraints.write_text(constraints.read_text().replace(exception, tight))
    with pytest.raises(CheckError, match="VIOLATED"):
        timing.check(folder, netlist, library)


def out_of_reach(folder, config, level):
    """The flip-flops and RAMs whose clock or reset is not a port, with both test ports so held."""
    top = bundle.top_name(config)
    files = verilated.emitted(config, asic=True, test_access=True)
    names = [path.name for path in write_sources(folder, files) if path.name != "sparsebeat_ram.v"]
    held = (
        f"delete -port w:{port}; connect -nounset -set {port} 1'b{level}"
        for port in ("test_enable", "test_mode")
    )
    script = [
        *(f"read_verilog {' '.join(names)}", "read_verilog -lib sparsebeat_ram.v"),
        *(f"hierarchy -top {top}", "proc -norom", "setattr -mod -unset keep_hierarchy"),
        *("flatten", f"cd {top}", *held, "cd"),
        *("opt_expr -fine", "opt_dff -nodffe -nosdff t:$dlatch", "opt_expr -fine", "opt_merge"),
        *("opt_clean", "write_json netlist.json"),
    ]
    tools.yosys("\n".join(script), folder)
    module = json.loads((folder / "netlist.json").read_text())["modules"][top]
    ports = {port["bits"][0]: name for name, port in module["ports"].items()}
    inverted = {
        cell["connections"]["Y"][0]: cell["connections"]["A"][0]
        for cell in module["cells"].values()
        if cell["type"] in ("$not", "$logic_not")
    }
    allowed = {"CLK": {"clk", "spi_sck"}, "clk": {"clk"}, "ARST": {"rst_n"}}
    reached = [
        (name, ports.get(inverted.get(bits[0], bits[0])) in allowed[pin])
        for name, cell in module["cells"].items()
        for pin, bits in cell["connections"].items()
        if pin in allowed
    ]
    assert len(reached) > 200
    return [name for name, direct in reached if not direct]


@pytest.mark.parametrize(
    "config",
    [Config(), Config.preset("hr", host="axi-lite", clock_hz=48_000_000)],
    ids=["spi", "axi"],
)
def test_test_access_reaches_every_flip_flop(tmp_path, config):
    assert out_of_reach(tmp_path, config, 1) == []


def test_in_normal_use_the_same_check_finds_gates_in_the_way(tmp_path):
    assert len(out_of_reach(tmp_path, Config.preset("classic"), 0)) > 100


@pytest.mark.parametrize(
    "options",
    [
        "--asic --test-access",
        "--profile hr --host wishbone --clock-hz 1000000 --asic --name pulse",
        pytest.param("--host apb", marks=pytest.mark.slow),
        pytest.param("--host apb --clock-hz 48000000 --outside-tick", marks=pytest.mark.slow),
        pytest.param("--host axi-lite --clock-hz 1000000", marks=pytest.mark.slow),
    ],
)
def test_fusesoc_lints_and_simulates(command, tmp_path, options):
    if not shutil.which("verilator"):
        pytest.skip("FuseSoC needs a Verilator on the PATH")
    assert command("verilog", "--profile", "classic", *options.split(), "--out", tmp_path)[0] == 0
    (core,) = tmp_path.glob("*.core")
    lint, simulation = (
        tools.run("fusesoc", ["--cores-root", ".", "run", "--target", name, core.stem], tmp_path)
        for name in ("lint", "sim")
    )
    assert "%Warning" not in lint and "classic: 72 bpm after 40" in simulation
    assert bool(re.search("tracked: 7[12] bpm", simulation)) == ("hr" in options)


def test_two_builds_fit_in_one_design(tmp_path):
    files = bundle.verilog_files(Config.preset("classic"), asic=True, name="left")
    files |= bundle.verilog_files(Config.preset("classic", macs=2), asic=True, name="right")
    sources = write_sources(tmp_path, files)
    modules = re.findall(r"^module (\w+)", "".join(files.values()), flags=re.MULTILINE)
    assert all(name.startswith(("left", "right")) for name in modules)
    assert tools.run("iverilog", ["-g2005", "-s", "left", "-s", "right", *sources], tmp_path) == ""


@pytest.mark.slow
def test_litex_simulates_a_system_with_the_wrapper(command, tmp_path, monkeypatch):
    if not (find_spec("litex") and shutil.which("verilator")):
        pytest.skip("this needs what examples/litex_system.py names")
    words = "verilog --profile classic --host wishbone --clock-hz 1000000 --out"
    assert command(*words.split(), tmp_path)[0] == 0
    # The compiler that comes with conda-forge's Verilator does not see the system's libraries.
    monkeypatch.setenv("MAKEFLAGS", "CXX=g++ LINK=g++")
    example = Path(__file__).parents[2] / "examples/litex_system.py"
    assert "75 bpm" in toolchain.run([sys.executable, example, tmp_path], tmp_path)
