import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("package", "allowed"),
    [("spec", {"spec"}), ("hdl", {"hdl", "spec"}), ("models", {"models", "spec"})],
)
def test_imports_run_one_way(package, allowed):
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / package).rglob("*.py"))
    assert set(re.findall(r"(?:from|import) sparsebeat\.?(\w*)", sources)) == allowed
