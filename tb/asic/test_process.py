"""IHP's SG13G2: the macros, their wrappers, and the flow."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from cocotb_runs import write_sources

from flows import asic, liberty, models, process, timing, tools
from sparsebeat.errors import CheckError, InputError
from sparsebeat.export import bundle, reports, sg13g2, testbench
from sparsebeat.spec.config import CLASSIC, FULL, HR

pytestmark = pytest.mark.asic


@pytest.fixture
def pdk():
    root = Path(__file__).parents[3] / "shared" / "pdk"
    if not (root / sg13g2.NAME).is_dir():
        pytest.skip("the files of the process are not in ../shared/pdk")
    return root


def test_the_table_of_macros_is_the_foundrys(pdk):
    folder = pdk / sg13g2.NAME / "libs.ref/sg13g2_sram"
    for macro in sg13g2.MACROS:
        size = re.search(r"SIZE (\S+) BY (\S+)", (folder / f"lef/{macro.name}.lef").read_text())
        assert tuple(map(float, size.groups())) == (macro.width_um, macro.height_um)


@pytest.mark.parametrize(
    "config", [FULL, HR.changed(macs=2, result_depth=16, sample_depth=4096)], ids=["full", "odd"]
)
def test_each_wrapper_is_a_ram_and_a_spoiled_one_is_not(tmp_path, config):
    cells, rams = tmp_path / "sparsebeat_cells.v", asic.rams_of(config)
    cells.write_text(sg13g2.cells(rams, "sparsebeat"))
    assert len(models.check_wrappers(tmp_path, rams)) == len(rams) + 1
    cells.write_text(cells.read_text().replace("if (read_enable) shown", "shown"))
    with pytest.raises(CheckError, match="words wrong"):
        models.check_wrappers(tmp_path, rams)


def test_a_ram_without_a_macro_fails(pdk, tmp_path):
    cells = f"{sg13g2.NAME}/libs.ref/sg13g2_stdcell"
    shutil.copytree(pdk / cells, tmp_path / cells)
    with pytest.raises(InputError, match=r"the RAM core\.host\.\S+ has no macro"):
        process.of_pdk(tmp_path, asic.rams_of(CLASSIC))


@pytest.mark.slow
def test_the_testbench_passes_on_the_netlist_and_a_missed_corner_fails(pdk, tmp_path):
    own, top = process.of_pdk(pdk, asic.rams_of(CLASSIC)), bundle.top_name(CLASSIC)
    folder, netlist = asic.mapped(CLASSIC, own, tmp_path / "mapped")
    files = {
        "models.v": models.verilog(liberty.read(own.typical), netlist.flat_cells()),
        "tb.v": testbench.testbench(CLASSIC, top),
    }
    tools.run("iverilog", ["-g2005", "netlist.v", *write_sources(folder, files)], folder)
    assert tools.run("vvp", ["-n", "a.out"], folder).endswith("PASS\n")

    # A clock that only the slow corner cannot keep up with.
    slacks = dict(line.split(" slack ") for line in timing.check(folder, netlist, own))
    between = sum(float(slacks[f"{each}: clk setup"][:-3]) for each in ("typical", "slow")) / 2
    constraints = folder / f"{top}.sdc"
    constraints.write_text(f"{250 - between}".join(constraints.read_text().rsplit("$crossing", 1)))
    assert timing.check(folder, netlist, replace(own, corners={"typical": own.typical}))
    with pytest.raises(CheckError, match="at the slow corner"):
        timing.check(folder, netlist, own)


def test_librelane_gets_every_macro_a_place_of_its_own_on_the_die():
    files = bundle.every_file(CLASSIC, asic=True, name="pulse")
    settings = json.loads(files[f"{sg13g2.NAME}/config.json"])
    macros, boxes = sg13g2.instances(reports.rams(files["pulse_memories.csv"])), []
    for kind in settings["MACROS"].values():
        for name, place in kind["instances"].items():
            (x, y), macro = place["location"], macros.pop(name)
            boxes.append((x, y, x + macro.width_um, y + macro.height_um))
    assert boxes and not macros
    for a in boxes:
        assert a[2] < settings["DIE_AREA"][2] and a[3] < settings["DIE_AREA"][3]
        assert sum(a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3] for b in boxes) == 1
    for path in (*settings["VERILOG_FILES"], settings["PNR_SDC_FILE"]):
        assert path.replace("dir::../", "").replace("dir::", f"{sg13g2.NAME}/") in files
