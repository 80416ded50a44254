"""The files that `make docs` generates."""

from flows.manual import address_map, cycles, data_sheet, registers, start_up, waveforms
from sparsebeat.bench import rendering, results
from sparsebeat.bench.suite import SECTIONS
from sparsebeat.export import bundle
from sparsebeat.spec.config import FULL


def pages() -> dict[str, str]:
    """By their path in the clone."""
    found = {"registers": registers, "start-up": start_up, "timing": waveforms}
    found["address-map"] = address_map
    paths = {f"reference/{name}": each for name, each in found.items()} | {"data-sheet": data_sheet}
    texts = {f"docs/{name}.md": "\n\n".join(each.parts()) + "\n" for name, each in paths.items()}
    for name in filter(rendering.has_page, SECTIONS):
        result = results.load(data_sheet.RESULTS, name)
        texts[f"docs/results/{name}.md"] = rendering.page(name, result)
    return texts | {"constraints/sparsebeat.sdc": bundle.constraints(FULL, asic=True)}


def files() -> dict[str, str]:
    """The same and the cycle bounds, which take over a minute."""
    return pages() | {"spec/cycles.json": cycles.table()}
