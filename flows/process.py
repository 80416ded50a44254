"""What `make asic` maps to: one Liberty file with RAMs as black boxes, or a whole process."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sparsebeat.errors import InputError
from sparsebeat.export import sg13g2
from sparsebeat.export.reports import Memory

TEACHING_LIBERTY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")


@dataclass(frozen=True)
class Process:
    name: str
    corners: dict[str, list[Path]]
    """The Liberty files of each: the cells', and then the macros'. The first is the typical one."""
    cells: str | None = None
    """Verilog for the clock gate and the RAMs, in place of the generic ones."""
    roles: dict[str, str] = field(default_factory=dict)
    """The cells that the flow adds itself: `gate`, `buffer` and `delay`."""

    @property
    def typical(self) -> list[Path]:
        return next(iter(self.corners.values()))


def of_library(path: Path) -> Process:
    if not path.is_file():
        raise InputError(
            f"{path} does not exist: give LIBERTY=path, or install the Debian package "
            "qflow-tech-osu018"
        )
    return Process(path.name, {"typical": [path]})


def of_pdk(root: Path | None, rams: Sequence[Memory]) -> Process:
    """IHP's SG13G2, with the macros that these RAMs need."""
    if root is None:
        raise InputError(f"give PDK_ROOT=path: the folder that holds {sg13g2.NAME}")
    folder, corners = root / sg13g2.NAME / "libs.ref", {}
    for corner, (cells, macros) in sg13g2.CORNERS.items():
        corners[corner] = [folder / f"sg13g2_stdcell/lib/sg13g2_stdcell_{cells}.lib"]
        if not corners[corner][0].is_file():
            raise InputError(
                f"{corners[corner][0]} does not exist: PDK_ROOT is the folder that holds "
                f"{sg13g2.NAME}"
            )
        for instance, macro in sg13g2.instances(rams).items():
            if not (path := folder / f"sg13g2_sram/lib/{macro.name}_{macros}.lib").is_file():
                ram = instance.partition(".array")[0]
                raise InputError(f"the RAM {ram} has no macro: {path} does not exist")
            corners[corner] += [path] * (path not in corners[corner])
    roles = {"gate": "sg13g2_lgcp_1", "buffer": "sg13g2_buf_2", "delay": "sg13g2_dlygate4sd3_1"}
    return Process(sg13g2.NAME, corners, sg13g2.cells(rams, "sparsebeat"), roles)
