import os
from contextlib import ExitStack, closing
from pathlib import Path
from unittest import mock

import c_driver
import pytest
import ranges
from hypothesis import settings

from sparsebeat.cli import main
from sparsebeat.engines import compiled_c, toolchain, verilated
from sparsebeat.engines.board import Board
from sparsebeat.spec.config import FULL

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(os.environ.get("SPARSEBEAT_DATA") or Path(__file__).parents[2] / "shared" / "data")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "data" in item.fixturenames:
            item.add_marker("data")
        elif "new_board" in item.fixturenames and not item.get_closest_marker("own_build"):
            item.add_marker("any_build")


@pytest.fixture(autouse=True, scope="session")
def shared_builds():
    """Commands run on the very libraries that `new_board` opens, so that none is built twice."""
    plain = verilated.library

    def library(config, **options):
        if not (options.get("asic") or options.get("waveform")):
            options.setdefault("beside", ranges.checks(config))
        return plain(config, **options)

    with mock.patch.object(verilated, "library", library):
        yield


@pytest.fixture
def data():
    if not (DATA / "rest").is_dir():
        pytest.skip("the reference recordings are not in ../shared/data or SPARSEBEAT_DATA")
    return DATA


@pytest.fixture
def bench_cache(tmp_path, monkeypatch):
    """An empty cache, in place of the user's."""
    monkeypatch.setenv("SPARSEBEAT_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def compiler():
    if missing := toolchain.missing_tool():
        pytest.skip(missing)


@pytest.fixture
def c_compiler():
    return compiled_c.compiler() or pytest.skip("no C compiler was found")


@pytest.fixture(scope="session")
def driver_library(tmp_path_factory):
    compiler = toolchain.compiler() or pytest.skip("there is no compiler")
    return c_driver.compiled(compiler, tmp_path_factory.mktemp("driver"))


@pytest.fixture
def new_board(compiler):
    """Opens the emitted Verilog on a board, and checks the range of every word in its engines.

    Under `make mutate` and `make coverage` it is always their build of `full`.
    """
    with ExitStack() as stack:
        opened = []

        def open_board(config=FULL):
            if given := os.environ.get("SPARSEBEAT_LIBRARY"):
                config = FULL
                held = dict.fromkeys(os.environ["SPARSEBEAT_SWITCHES"].split(), 1)
                pins = verilated.VerilatedPins(Path(given), held=held)
            else:
                pins = verilated.VerilatedPins(
                    verilated.library(config, beside=ranges.checks(config))
                )
            opened.append(Board(stack.enter_context(closing(pins)), config))
            return opened[-1]

        yield open_board
        for board in opened:
            assert (fault := ranges.explained(board.config, board.pins.noted())) is None, fault


@pytest.fixture
def command(capsys):
    """Runs the command line, and returns its status, its output and its messages."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run
