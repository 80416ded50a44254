import subprocess
import sys
from pathlib import Path

from sparsebeat.engines import toolchain, verilated
from sparsebeat.export import bundle
from sparsebeat.spec.config import HR

ROOT = Path(__file__).parents[2]


def output_of(*command):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout


def test_simulating_from_python(compiler):
    assert (
        output_of(sys.executable, ROOT / "examples/simulate_recording.py")
        == "75 bpm from 260 LED pulses\n"
    )


def test_instantiating_from_amaranth():
    assert int(output_of(sys.executable, ROOT / "examples/instantiate_core.py").split()[0]) > 30


def test_the_c_host_drives_the_verilated_core(compiler, tmp_path):
    (tmp_path / "sparsebeat.h").write_text(bundle.driver_files()["sparsebeat.h"])
    cxx = toolchain.compiler()
    toolchain.run(
        [cxx, "-x", "c", "-Wall", "-Werror", "-I.", "-c", ROOT / "examples/host.c"], tmp_path
    )
    toolchain.run(
        [
            cxx,
            "host.o",
            ROOT / "tb/support/host_platform.cpp",
            verilated.library(HR),
            "-o",
            "host",
        ],
        tmp_path,
    )
    assert output_of(tmp_path / "host") == "8 s: 90 bpm\n10 s: 90 bpm\n12 s: 90 bpm\n"
