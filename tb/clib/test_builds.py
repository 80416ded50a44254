"""What `sparsebeat c` writes, in the compilers and tools that its users have."""

import shutil
import subprocess
import zlib
from functools import cache

import numpy as np
import pytest
from externals import PLAIN, WHOLE, setup_for, wrist

from sparsebeat.bench.sections.library import cost_of
from sparsebeat.clib import files
from sparsebeat.engines import emulated
from sparsebeat.export.bundle import driver_files
from sparsebeat.files.atomic import write_all
from sparsebeat.models import synthetic
from sparsebeat.spec import binary_weights
from sparsebeat.spec.codes import Event
from sparsebeat.spec.weights import included

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-Iinclude"]
SANITIZED = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
written = cache(files.every_file)


def need(*tools):
    for tool in tools:
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, text=True, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]
    return done.stdout + done.stderr


def library(folder, config):
    write_all(folder, written(config))
    return files.sources(written(config))


def checks(folder, config, request, *compiler):
    """Runs `c_checks.c`, and returns what it prints."""
    source = request.config.rootpath / "tb" / "support" / "c_checks.c"
    run(folder, *compiler, *STRICT, *library(folder, config), source, "-o", "checks")
    return [int(word) for word in run(folder, "./checks", "sbeat_weights.bin", "150").split()]


@pytest.mark.parametrize("compiler", ["gcc", pytest.param("clang", marks=pytest.mark.extras)])
def test_no_input_causes_undefined_behaviour(tmp_path, request, compiler):
    need(compiler)
    _, valid, kinds = checks(tmp_path, WHOLE, request, compiler, "-std=c99", *SANITIZED)
    wanted = (Event.SPO2, Event.PULSE_INTERVAL, Event.HRV, Event.BREATHING)
    assert valid > 200 and all(kinds >> kind & 1 for kind in wanted)


def test_as_cpp_it_gives_the_same_results(tmp_path, request):
    need("gcc", "g++")
    in_c = checks(tmp_path, PLAIN, request, "gcc", "-std=c99", "-O2")
    assert in_c == checks(tmp_path, PLAIN, request, "g++", "-x", "c++", "-std=c++11", "-O0")


@pytest.mark.extras
@pytest.mark.parametrize("config", [PLAIN, WHOLE], ids=["hr", "whole"])
def test_on_a_cortex_m0_it_needs_no_c_library_floats_or_writable_globals(tmp_path, config):
    need("arm-none-eabi-gcc")
    flags = ["-mcpu=cortex-m0", "-mthumb", "-std=c99", "-O2", *STRICT]
    run(tmp_path, "arm-none-eabi-gcc", *flags, "-nostdlib", "-r", *library(tmp_path, config), "-oa")
    symbols = [line.split()[-2:] for line in run(tmp_path, "arm-none-eabi-nm", "a").splitlines()]
    helpers = {f"__aeabi_{name}" for name in ("uidiv", "idiv", "idivmod", "uidivmod")}
    assert {name for kind, name in symbols if kind == "U"} - helpers == {"memcpy", "memset"}
    assert {kind.lower() for kind, _ in symbols} == {"t", "r", "u"}
    assert all(name.startswith("sbeat_") for kind, name in symbols if kind in "TR")


def test_it_links_beside_the_driver_from_cpp(tmp_path):
    need("gcc", "g++")
    main = """
        #include "sbeat.h"
        #include "sparsebeat_driver.h"
        int main() {
          sbeat_settings settings;
          return sbeat_default_settings(&settings) + sparsebeat_sample_value(7) - 7;
        }"""
    sources = library(tmp_path, PLAIN)
    write_all(tmp_path, driver_files() | {"main.cpp": main})
    run(tmp_path, "gcc", "-Iinclude", "main.cpp", "sparsebeat_driver.c", *sources, "-o", "both")
    run(tmp_path, "./both")


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    need("gcc")
    folder = tmp_path_factory.mktemp("replay")
    sources = library(folder, PLAIN)
    run(folder, "gcc", "-std=c99", *STRICT, *sources, "examples/replay.c", "-o", "replay")
    return folder / "replay"


def counts_at(rate_hz):
    light = synthetic.pulse(30, 84).scene.primary
    return [round(60 * light.at(n / rate_hz)) for n in range(30 * rate_hz)]


@pytest.mark.parametrize(
    ("header", "row", "arguments"),
    [
        ("time_s,ppg\n", "{t:.3f},{c}\n", []),
        ("", "{c}\n", ["25"]),
        ('\ufeff"Time";"Red";"IR";"acc_x"\r\n', "{comma};5;{c};0\r\n\r\n", []),
    ],
)
def test_the_desktop_example_prints_the_rate(replay, tmp_path, header, row, arguments):
    rows = (
        row.format(t=n / 25, comma=str(n / 25).replace(".", ","), c=counts)
        for n, counts in enumerate(counts_at(25))
    )
    (tmp_path / "finger.csv").write_bytes((header + "".join(rows)).encode())
    last = run(tmp_path, replay, "finger.csv", *arguments).splitlines()[-1].split(",")
    assert last[0] == "30" and float(last[1]) == pytest.approx(84, abs=2) and last[2] == "1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "no column"),
        ("ppg\n" + "5\n" * 200, "give RATE_HZ"),
        ("t,ppg\n0,5\n1\n", "line 3 has too few"),
        ("t,ppg\n0,-5\n", "DC level"),
    ],
)
def test_the_desktop_example_names_the_fault_of_a_file(replay, tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    done = subprocess.run([replay, tmp_path / "bad.csv"], text=True, capture_output=True)
    assert done.returncode == 2 and cause in done.stderr


@pytest.mark.extras
def test_cmake_builds_the_library_and_its_example(tmp_path):
    need("cmake")
    library(tmp_path, PLAIN)
    run(tmp_path, "cmake", "-B", "build")
    run(tmp_path, "cmake", "--build", "build")
    np.savetxt(tmp_path / "finger.csv", counts_at(100), "%d")
    last = run(tmp_path, "build/replay", "finger.csv", "100").splitlines()[-1].split(",")
    assert float(last[1]) == pytest.approx(84, abs=2)


@pytest.mark.extras
def test_cmake_adds_the_library_to_a_project_that_enables_only_cpp(tmp_path):
    need("cmake", "g++")
    library(tmp_path / "sbeat", PLAIN)
    project = """cmake_minimum_required(VERSION 3.13)
        project(watch CXX)
        add_subdirectory(sbeat)
        add_executable(watch main.cpp)
        target_link_libraries(watch PRIVATE sbeat)"""
    main = '#include "sbeat.h"\nint main() { sbeat_settings s; return sbeat_default_settings(&s); }'
    write_all(tmp_path, {"CMakeLists.txt": project, "main.cpp": main})
    run(tmp_path, "cmake", "-B", "build")
    run(tmp_path, "cmake", "--build", "build")
    run(tmp_path, "build/watch")


def test_the_desktop_example_gives_spo2_only_with_a_curve(tmp_path):
    need("gcc")
    sources = library(tmp_path, PLAIN.changed(oximetry=True))
    run(tmp_path, "gcc", "-std=c99", *STRICT, *sources, "examples/replay.c", "-o", "replay")
    infrared = np.array(counts_at(25))
    red = infrared.mean() + 0.6 * (infrared - infrared.mean())
    np.savetxt(tmp_path / "a.csv", np.c_[infrared, red], "%.0f", ",", header="ir,red", comments="")
    *_, last, note = run(tmp_path, "./replay", "a.csv", "25").splitlines()
    assert last.split(",")[4] == "" and float(last.split(",")[7]) == pytest.approx(0.6, abs=0.02)
    assert "calibration curve" in note
    last = run(tmp_path, "./replay", "a.csv", "25", "110", "-25", "0").splitlines()[-1]
    assert float(last.split(",")[4]) == pytest.approx(110 - 25 * 0.6, abs=0.5)


@pytest.mark.extras
def test_the_microcontroller_example_runs_in_qemu(tmp_path):
    need("arm-none-eabi-gcc", "qemu-system-arm")
    library(tmp_path, PLAIN)
    lines = run(tmp_path, "timeout", "300", "make", "-sC", "examples/microcontroller", "run")
    rates = [int(line.split()[0]) for line in lines.splitlines() if line.endswith(" bpm")]
    assert len(rates) >= 10 and rates == pytest.approx([80] * len(rates), abs=2)


@pytest.mark.extras
@pytest.mark.parametrize(
    ("target", "config", "options"),
    [
        ("Cortex-M0+", WHOLE, {"seconds": 36}),
        ("Cortex-M4", PLAIN, {"seconds": 12}),
        ("RV32IMAC", PLAIN, {"seconds": 12}),
    ],
)
def test_an_emulated_processor_equals_the_golden_model(target, config, options):
    if missing := emulated.missing_tool(emulated.TARGETS[target]):
        pytest.skip(missing)
    scene = wrist(40) if config is WHOLE else synthetic.pulse(12).scene
    cost = cost_of(setup_for(scene, config, **options), target)
    assert cost.update > 64 * 2 * 104  # the products of one spectrum


def test_format_1_of_the_weights_file_keeps_its_layout():
    """A change of the networks' shapes needs a new format, and the library must still read this."""
    data = binary_weights.dumps(included())
    context = np.frombuffer(data[4 : 4 + 26 * 8], np.int8).reshape(26, 8)
    assert data[:4] == b"SBW\1" and len(data) == 2808
    assert np.array_equal(np.roll(context, -1, axis=0).T, included().layers[0])
    assert zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little")
