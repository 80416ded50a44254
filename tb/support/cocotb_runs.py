"""Builds the emitted Verilog for cocotb, and runs one scenario of `cocotb_cases` on it."""

import os
import sys
from importlib import metadata
from pathlib import Path
from unittest import mock

from cocotb_tools import config
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from sparsebeat.engines import toolchain, verilated
from sparsebeat.export import bundle
from sparsebeat.spec.config import HR, PRESETS


def write_sources(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in files if name.endswith(".v")]


def _run(runner, top, case, folder, module="cocotb_cases"):
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
        results = runner.test(
            module,
            top,
            hdl_toplevel_lang="verilog",
            test_filter=rf"\.{case}$",
            build_dir=folder,
            test_dir=folder,
        )
    assert get_results(results) == (1, 0)


def on_verilator(case, folder, build_as=HR, module="cocotb_cases"):
    """Only the ports are made visible, which is several times faster than cocotb's own build."""
    top = bundle.top_name(build_as)

    def build(scratch):
        sources = write_sources(scratch, verilated.emitted(build_as))
        (scratch / "ports.vlt").write_text(
            f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n'
        )
        options = [
            "--cc",
            "--vpi",
            "-O3",
            "-Wno-fatal",
            "-Wno-lint",
            "--timescale",
            "1ps/1ps",
            "--prefix",
            "Vtop",
        ]
        toolchain.run_verilator(
            [*options, "--Mdir", "obj", "--top-module", top, "ports.vlt", *sources], scratch
        )
        libraries = [
            f"-L{config.libs_dir}",
            f"-Wl,-rpath,{config.libs_dir}",
            "-lcocotbvpi_verilator",
            "-rdynamic",
        ]
        main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
        return toolchain.link(scratch, [main], top, flags=libraries, runtime=["_vpi", "_dpi"])

    inputs = [
        *verilated.build_key(build_as),
        metadata.version("cocotb"),
        str(config.libs_dir),
        Path(__file__).read_bytes(),
    ]
    (folder / top).symlink_to(toolchain.compiled(f"cocotb-{top}", inputs, build))
    _run(get_runner("verilator"), top, case, folder, module)


def on_icarus(case, folder, profile):
    """The ASIC build, in which every register and RAM starts as X."""
    top, runner = bundle.top_name(PRESETS[profile]), get_runner("icarus")
    sources = write_sources(folder, verilated.emitted(PRESETS[profile], asic=True))
    runner.build(sources=sources, hdl_toplevel=top, build_dir=folder, timescale=("1ps", "1ps"))
    _run(runner, top, case, folder)
