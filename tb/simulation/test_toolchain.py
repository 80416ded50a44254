import importlib.util
from dataclasses import replace
from pathlib import Path

import pytest

from sparsebeat.engines import toolchain, verilated
from sparsebeat.spec.config import HR
from sparsebeat.spec.weights import included


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    def install(version):
        program = tmp_path / "verilator"
        program.write_text(
            f'#!/bin/sh\n[ $1 = --version ] && echo "Verilator {version}" || echo /r'
        )
        program.chmod(0o755)
        toolchain.verilator.cache_clear()
        return program

    monkeypatch.setenv("PATH", str(tmp_path))
    yield install
    toolchain.verilator.cache_clear()


def test_the_users_verilator_comes_before_the_wheel_unless_it_is_too_old(on_path):
    program = on_path("5.052 2026-09-01")
    assert toolchain.verilator().program == program
    on_path("4.038")
    assert toolchain.verilator() is None or toolchain.verilator().program != program


def test_a_missing_verilator_is_not_blamed_on_the_compiler(on_path, monkeypatch):
    on_path("broken")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "Verilator" in toolchain.missing_tool() and "g++" not in toolchain.missing_tool()


def test_a_cached_file_that_was_cut_short_is_built_again(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARSEBEAT_CACHE", str(tmp_path))

    def build(folder):
        (folder / "made").write_text("all of it")
        return folder / "made"

    toolchain.cached("made", [], build).write_text("all")
    assert toolchain.cached("made", [], build).read_text() == "all of it"


@pytest.mark.parametrize(
    "name",
    ["core.py", "open_weights.json", "cycles.json", "sparsebeat.vlt", "notice.v", "crossings.md"],
)
def test_a_build_is_not_reused_after_one_of_its_files_changes(name, monkeypatch):
    before, read = verilated.build_key(HR), Path.read_bytes
    assert verilated.build_key(HR) == before
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b" " * (path.name == name))
    assert verilated.build_key(HR) != before


def test_a_build_is_not_reused_for_other_weights_or_other_terms():
    weights = included()
    turned = replace(weights, layers=(weights.layers[0][::-1], *weights.layers[1:]))
    restricted = replace(weights, terms=("For research only.",))
    keys = {
        tuple(verilated.build_key(HR.changed(weights=w))) for w in (weights, turned, restricted)
    }
    assert len(keys) == 3
