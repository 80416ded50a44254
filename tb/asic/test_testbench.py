"""The Verilog testbench that goes with each build."""

import re

import pytest
from cocotb_runs import write_sources

from flows import tools
from sparsebeat.engines import toolchain, verilated
from sparsebeat.export import bundle, reports, testbench
from sparsebeat.spec.config import HOSTS, HR, PRESETS, Config

pytestmark = pytest.mark.asic
CLOCK_HZ = {"spi": None, "apb": None, "wishbone": 48_000_000, "axi-lite": 48_000_000}
IN_CI = {("classic", "apb"), ("classic", "axi-lite"), ("hr", "spi")}


def files_of(config, *, asic=True):
    top = bundle.top_name(config)
    return verilated.emitted(config, asic=asic) | {f"{top}_tb.v": testbench.testbench(config, top)}


def in_icarus(folder, config, files):
    sources, top = write_sources(folder, files), f"{bundle.top_name(config)}_tb"
    assert tools.run("iverilog", ["-g2005", "-s", top, *sources], folder) == ""
    return tools.run("vvp", ["-n", "a.out"], folder).splitlines()


def compiled(folder, config, files, *extra):
    sources, top = write_sources(folder, files), f"{bundle.top_name(config)}_tb"
    options = [
        "--cc",
        "--main",
        "--timing",
        *extra,
        "--Mdir",
        "obj",
        "--top-module",
        top,
        "sparsebeat.vlt",
    ]
    toolchain.run_verilator([*options, *sources], folder)
    flags = ["-fcoroutines", "-DVL_TIME_CONTEXT"]
    return toolchain.link(folder, [], "bench", flags=flags, runtime=["_timing"])


def in_verilator(folder, config, files):
    return toolchain.run([compiled(folder, config, files), "+verilator+quiet"], folder).splitlines()


@pytest.mark.parametrize("simulator", [in_verilator, in_icarus])
@pytest.mark.parametrize(
    ("profile", "host"),
    [
        pytest.param(profile, host, marks=[pytest.mark.slow] * ((profile, host) not in IN_CI))
        for profile in PRESETS
        for host in HOSTS
    ],
)
def test_it_passes(tmp_path, profile, host, simulator):
    config = Config.preset(profile, host=host, clock_hz=CLOCK_HZ[host])
    *modes, verdict = simulator(tmp_path, config, files_of(config, asic=host != "apb"))
    assert verdict == "PASS"
    assert len(modes) == {"classic": 1, "hr": 2, "full": 4}[profile]


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        Config.preset("classic", clock_hz=1_000_000, outside_tick=True),
        HR.changed(sensor="max86141", macs=2),
        HR.changed(sensor="max30102", self_start=True),
        HR.changed(sensor="external", oximetry=True, photodiodes=2),
    ],
    ids=["outside tick", "sensor", "self-start", "external"],
)
def test_it_passes_on_rarer_builds(tmp_path, config):
    assert in_verilator(tmp_path, config, files_of(config))[-1] == "PASS"


@pytest.mark.parametrize(
    ("host", "clock_hz", "macs", "simulator"),
    [
        ("axi-lite", 48_000_000, 4, in_verilator),
        ("apb", None, 2, in_verilator),
        pytest.param("wishbone", 48_000_000, 8, in_verilator, marks=pytest.mark.slow),
        pytest.param("apb", 1_000_000, 8, in_verilator, marks=pytest.mark.slow),
        pytest.param("spi", 48_000_000, 8, in_verilator, marks=pytest.mark.slow),
        pytest.param("spi", None, 4, in_icarus, marks=pytest.mark.slow),
    ],
)
def test_it_loads_a_loadable_build_on_each_host_port(tmp_path, host, clock_hz, macs, simulator):
    config = HR.changed(host=host, clock_hz=clock_hz, macs=macs, loadable=True)
    assert simulator(tmp_path, config, files_of(config))[-1] == "PASS"


@pytest.mark.parametrize("profile", ["hr", pytest.param("full", marks=pytest.mark.slow)])
def test_it_fails_when_any_one_rom_is_zeroed(tmp_path, profile):
    """One build has a switch in each ROM."""
    files, top = files_of(config := PRESETS[profile]), bundle.top_name(PRESETS[profile])
    roms = [m.module for m in reports.listed(files[f"{top}_memories.csv"]) if m.kind == "ROM"]
    assert len(roms) >= 10
    for number, rom in enumerate(roms):
        switch = f'reg sound = 1; initial if ($test$plusargs("zero{number}.")) sound = 0;'
        body = re.search(rf"module {rom}\(.*?endmodule", files[f"{top}.v"], re.DOTALL)[0]
        switched = body.replace(");", f");\n{switch}", 1).replace("casez", "if (sound) casez")
        files[f"{top}.v"] = files[f"{top}.v"].replace(body, switched)
    bench = [compiled(tmp_path, config, files, "-Wno-LATCH"), "+verilator+quiet"]
    verdicts = {
        rom: toolchain.run([*bench, f"+zero{number}."], tmp_path).splitlines()[-1][:4]
        for number, rom in enumerate([*roms, "none"])
    }
    assert verdicts == dict.fromkeys(roms, "FAIL") | {"none": "PASS"}


@pytest.mark.parametrize(
    "config",
    [
        PRESETS["classic"],
        HR,
        *(
            pytest.param(each, marks=pytest.mark.slow)
            for each in (
                PRESETS["full"],
                HR.changed(sensor="max30102", self_start=True),
                *(Config.preset("classic", host=h, clock_hz=CLOCK_HZ[h]) for h in HOSTS[1:]),
            )
        ),
    ],
    ids=lambda config: f"{config.name} {config.host}",
)
def test_it_fails_when_any_one_output_is_stuck(tmp_path, config):
    """A wrapper in the core's place has a switch at each output."""
    files, top = files_of(config), bundle.top_name(config)
    ports = verilated.ports_of(files, top)
    outputs = [port for port in ports if not port.is_input]
    declared = (f"{'input' if p.is_input else 'output'} [{p.width - 1}:0] {p.name}" for p in ports)
    switches = (
        f"wire [{width - 1}:0] own_{name}; reg low_{name}, high_{name};\n"
        f'initial low_{name} = $test$plusargs("low:{name}.");\n'
        f'initial high_{name} = $test$plusargs("high:{name}.");\n'
        f"assign {name} = low_{name} ? 0 : high_{name} ? -1 : own_{name};\n"
        for name, width, _ in outputs
    )
    pins = ", ".join(f".{p.name}({'own_' * (not p.is_input)}{p.name})" for p in ports)
    files[f"{top}.v"] = re.sub(rf"module {top} ?\(", "module sound(", files[f"{top}.v"]) + (
        f"module {top}({', '.join(declared)});\n{''.join(switches)}sound core({pins});\nendmodule\n"
    )
    bench = [compiled(tmp_path, config, files, "-Wno-fatal"), "+verilator+quiet"]
    faults = [f"{level}:{port.name}" for port in outputs for level in ("low", "high")]
    passed = [
        fault
        for fault in [*faults, "none"]
        if not toolchain.run([*bench, f"+{fault}."], tmp_path).splitlines()[-1].startswith("FAIL")
    ]
    assert len(outputs) >= 8 and passed == ["none"]


def test_it_passes_with_two_photodiodes_and_fails_if_the_second_is_cut_off(tmp_path):
    config = HR.changed(photodiodes=2)
    files, bench = files_of(config), f"{bundle.top_name(config)}_tb.v"
    assert in_icarus(tmp_path, config, files)[-1] == "PASS"
    files[bench] = files[bench].replace(".adc_data_pd2(adc_data_pd2)", ".adc_data_pd2(12'h800)")
    assert in_icarus(tmp_path, config, files)[-1].startswith("FAIL")
