"""The memory self-test, through both drivers, with faults seeded into the RAMs."""

import re
from contextlib import closing
from ctypes import byref, c_uint32
from dataclasses import replace

import pytest
from c_driver import OK, UNSUPPORTED, on_board
from scenes import run_checked, setup_for

from sparsebeat import InputError
from sparsebeat.engines import toolchain, verilated
from sparsebeat.engines.board import Board
from sparsebeat.export import bundle, reports
from sparsebeat.models import synthetic
from sparsebeat.spec.config import HR

SMALL = HR.changed(macs=4)
FAULTS = {
    "a bit stuck low": 1,
    "a bit stuck high": 2,
    "the last word is not written": 3,
    "an address line stuck low": 4,
    "a write reaches a second word": 5,
    "two data lines shorted": 6,
}
_SOUND = re.compile(r"if \(write_enable\) words.*?words\[read_address\];", re.DOTALL)
_FAULTY = """
    fault = NUMBER == wrapper.faulty_ram ? wrapper.fault : 0;
    lines = ~(fault == 4 ? 2 : 0);
    if (write_enable && !(fault == 3 && write_address == LAST))
      words[write_address & lines] <= write_data | (fault == 6 && write_data[0]) << 1;
    if (write_enable && fault == 5 && write_address == 5) words[2] <= write_data;
    if (read_enable) read_data <= words[read_address & lines]
        & ~(fault == 1 && read_address == 3) | (fault == 2 && read_address == 6) << WIDTH - 1;
"""


def faulty_library(config):
    """The core gets two more inputs, which choose a RAM and its fault."""
    files, top = verilated.emitted(config, asic=True, test_access=True), bundle.top_name(config)
    rams, source = reports.rams(files[f"{top}_memories.csv"]), files[f"{top}.v"]
    for number, ram in enumerate(rams):
        own = rf"(module {ram.module} ?\(.*?sparsebeat_ram(?:_1p)? #\()"
        given = rf"\1.NUMBER({number}), .LAST({ram.words - 1}), "
        source, found = re.subn(own, given, source, count=1, flags=re.DOTALL)
        assert found
    source = re.sub(
        rf"module {top} ?\((.*?)\);",
        rf"module {top}(faulty_ram, fault, \1);\n input [4:0] faulty_ram;\n input [2:0] fault;",
        source,
        flags=re.DOTALL,
    )
    cells = _SOUND.sub(_FAULTY, files["sparsebeat_ram.v"]).replace(
        "  always", "  reg [31:0] fault, lines;\n  always"
    )
    for name, text in {f"{top}.v": source, "sparsebeat_ram.v": cells}.items():
        text = text.replace("parameter WIDTH", "parameter NUMBER = 0, LAST = 0, parameter WIDTH")
        files[name] = text.replace(".WIDTH(WIDTH)", ".NUMBER(NUMBER), .LAST(LAST), .WIDTH(WIDTH)")

    def build(folder):
        return verilated.compile_library(folder, files, top, clock_hz=config.clock_hz)

    return toolchain.compiled("faulty.so", files.values(), build), len(rams)


@pytest.fixture
def core(request, compiler):
    """A board, and the number of its RAMs."""
    config = getattr(request, "param", SMALL)
    library, rams = faulty_library(config)
    with closing(verilated.VerilatedPins(library, seed=1)) as pins:
        for name in ("fault", "test_enable", "test_mode"):
            pins.set(name, 0)
        yield Board(pins, config), rams


@pytest.mark.parametrize(
    "core",
    [SMALL, pytest.param(SMALL.changed(loadable=True, clock_hz=1_000_000), marks=pytest.mark.slow)],
    ids=["rom", "loadable on a system clock"],
    indirect=True,
)
def test_sound_rams_pass_and_the_core_runs_afterwards(core):
    board, rams = core
    board.pins.set("faulty_ram", rams - 1)
    board.pins.set("fault", FAULTS["a bit stuck low"])
    assert board.driver.test_memories() == [rams - 1]
    board.pins.set("fault", 0)
    assert board.driver.test_memories() == []
    setup = setup_for(synthetic.pulse(10).scene)
    assert run_checked(board, replace(setup, build=board.config))[-1].result


@pytest.mark.parametrize("fault", FAULTS)
def test_a_seeded_fault_is_found_in_its_own_ram(core, fault):
    board, rams = core
    board.pins.set("fault", FAULTS[fault])
    assert rams >= 6
    for number in range(rams):
        board.pins.set("faulty_ram", number)
        assert board.driver.test_memories() == [number]


def test_the_c_driver_reports_the_same(core, driver_library):
    board, failed = core[0], c_uint32(99)
    host = on_board(driver_library, board, 200)
    assert host.test_memories(byref(failed)) == OK and failed.value == 0
    board.pins.set("faulty_ram", 3)
    board.pins.set("fault", FAULTS["a bit stuck high"])
    assert host.test_memories(byref(failed)) == OK and failed.value == 1 << 3


def test_a_build_without_test_access_refuses(new_board, driver_library):
    board = new_board(HR)
    with pytest.raises(InputError, match="--test-access"):
        board.driver.test_memories()
    assert on_board(driver_library, board).test_memories(byref(c_uint32())) == UNSUPPORTED
