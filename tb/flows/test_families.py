"""The check that a RAM is in block RAM, and the file of recorded figures."""

from flows import families, figures
from sparsebeat.engines import verilated
from sparsebeat.export import reports
from sparsebeat.spec import silicon
from sparsebeat.spec.config import FULL, HR


def test_a_ram_in_lookup_tables_is_named():
    *rams, last = reports.rams(verilated.emitted(HR)["sparsebeat_hr_memories.csv"])
    cells = {f"{ram.instance.replace('/', '.')}.array.0.0": "RAMB18E1" for ram in rams}
    cells[f"{last.instance.replace('/', '.')}.array.0.0"] = "RAM64M"
    amd = families.FAMILIES["AMD 7 series"]
    assert families.outside_block_ram([*rams, last], cells, amd) == [last]


def test_recording_a_figure_keeps_the_others(tmp_path):
    for name, count in (("b", 1), ("a", 2), ("b", 3)):
        figures.record(tmp_path / "sizes.json", "builds", name, {"cells": count})
    builds = {"a": {"cells": 2}, "b": {"cells": 3}}
    assert figures.read(tmp_path / "sizes.json") == {"format": 1, "builds": builds}


def test_each_preset_gets_its_own_figures_and_another_build_the_nearest():
    for config in (HR, FULL, HR.changed(macs=4)):
        assert silicon.nearest(config)["options"] == silicon.options_of(config)
    assert silicon.nearest(HR.changed(sample_depth=1024))["options"] == "--profile hr"
    assert silicon.nearest(FULL.changed(sample_depth=512))["options"] == "--profile full"
