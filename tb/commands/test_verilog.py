import json
import re
from importlib import metadata
from pathlib import Path

import pytest

from flows import manual
from sparsebeat.engines import verilated
from sparsebeat.export import bundle, reports
from sparsebeat.spec.config import Config
from sparsebeat.spec.registers import RDL

DOCS = Path(__file__).parents[2] / "docs"


def test_the_files_are_the_same_every_time_and_name_their_modules(command, tmp_path):
    for folder in "ab":
        assert command("verilog", "--profile", "hr", "--out", tmp_path / folder)[0] == 0
    text = (tmp_path / "a/sparsebeat_hr.v").read_text()
    assert text == (tmp_path / "b/sparsebeat_hr.v").read_text()
    assert "module sparsebeat_hr_core_feu_macs(" in text and "$auto" not in text
    assert str(DOCS.parent) not in text and "site-packages" not in text
    assert "SPARSEBEAT__CONTROL__RUN_bm" in (tmp_path / "a/sparsebeat.h").read_text()


@pytest.mark.parametrize(
    ("config", "builds"),
    [
        (Config.preset("classic", host="apb"), {"apb", "own clock"}),
        (Config.preset("classic", host="apb", clock_hz=10**6), {"apb"}),
        (
            Config.preset("classic", host="wishbone", clock_hz=10**6, outside_tick=True),
            {"wishbone", "outside tick"},
        ),
        (Config.preset("hr", host="axi-lite", clock_hz=10**6), {"axi-lite", "tracker"}),
        (Config(), {"spi", "tracker", "oximetry", "ecg", "oximetry or ecg", "test access"}),
    ],
)
def test_the_ports_are_those_of_the_manual(config, builds):
    top, tested = bundle.top_name(config), "test access" in builds
    text = verilated.emitted(config, asic=tested, test_access=tested)[f"{top}.v"]
    rows = re.findall(
        r"^\| (`.*?) \| (?:in|out) \|.*?\| (.*?) \|",
        (DOCS / "reference/interfaces.md").read_text().partition("### Builds for a digital")[0],
        re.MULTILINE,
    )
    assert set(re.findall(r"\w+", re.search(rf"module {top}\((.*?)\);", text, re.DOTALL)[1])) == {
        name
        for names, build in rows
        if build in {"all", *builds}
        for name in re.findall(r"\w+", names)
    }


def test_the_verilog_says_what_it_is_and_marks_its_synchronisers(command, tmp_path):
    words = "verilog --profile classic --clock-hz 48e6 --outside-tick --sample-depth 32 --out"
    assert command(*words.split(), tmp_path)[0] == 0
    text = (tmp_path / "sparsebeat_classic.v").read_text()
    notice = text.partition("\nmodule")[0]
    for fact in (
        metadata.version("sparsebeat"),
        "48000000 Hz",
        "outside tick",
        "32 samples",
        "spi",
    ):
        assert fact in notice
    # Two stages each: the reset, the tick, the request and the answer.
    assert (
        len(re.findall(r'ASYNC_REG = "TRUE" \*\)\s+(?:\(\*.*\s+)*(?:reg|output) stage[01]\b', text))
        == 8
    )


def test_each_module_starts_with_its_source_and_the_lists_match_the_verilog():
    files = verilated.emitted(Config(), asic=True)
    text = files["sparsebeat_full.v"]
    headings = re.findall(r"^// (?:The )?\S+, from (\S+\.py)\n(?://.*\n)*module ", text, re.M)
    assert len(headings) == text.count("\nmodule sparsebeat_full") > 50
    assert all((DOCS.parent / path).is_file() for path in headings if "amaranth" not in path)
    assert not re.findall(r"port__\d|\w+__\d+_\b", text)
    assert {"beats__awake", "tracker__awake"} <= set(re.findall(r"\w+", text))
    assert set(re.findall(r"\$[a-z]+", text)) == {"$signed"}
    memories = reports.listed(files["sparsebeat_full_memories.csv"])
    assert sum(each.kind == "RAM" for each in memories) == text.count(" array (")
    assert all(f"{each.module} {each.instance.split('/')[-1]} (" in text for each in memories)
    assert files["sparsebeat_full_crossings.md"].count("| `") >= text.count("amaranth/lib/cdc") == 3


@pytest.mark.parametrize("name", ["2fast", "a b", "wire", "", "a;b", "x" * 65])
def test_a_name_that_verilog_would_refuse(command, tmp_path, name):
    status, _, message = command("verilog", "--name", name, "--out", tmp_path / "out")
    assert status and "--name" in message and not (tmp_path / "out").exists()


def test_the_reads_with_a_side_effect_are_marked():
    marked = {
        node.inst_name
        for node in RDL.registers()
        if any(field.get_property("onread") for field in node.fields())
    }
    assert marked == {"RESULT_FIFO", "SAMPLE_FIFO", "EVENT_FIFO"}


def test_generated_pages_are_up_to_date():
    for name, text in manual.pages().items():
        assert (DOCS.parent / name).read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("photodiodes", [1, pytest.param(4, marks=pytest.mark.slow)])
def test_the_cycle_bounds_are_up_to_date(photodiodes):
    stored = json.loads((DOCS.parent / "spec/cycles.json").read_bytes())
    derived = json.loads(manual.cycles.table(photodiodes))
    assert list(stored.items())[: 16 * photodiodes] == list(derived.items()), "run `make docs`"
