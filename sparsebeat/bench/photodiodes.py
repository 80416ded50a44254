"""What further photodiodes gain, and what a faulty one costs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sparsebeat.bench import folds
from sparsebeat.bench.scores import Case, Figures, full_table, score_sets
from sparsebeat.bench.section import SEEDS, Section, table
from sparsebeat.models.hazards import PHOTODIODE_FAULTS
from sparsebeat.spec.weights import Weights

_SETS = {
    "spc01-12": (("PPG", "PD2"), (1.2, 88, 0.5)),
    "bami1": (("PPG", "PD2", "PD3"), (1.4, 95, 0.5)),
}
"""The channels, and the goals: the error in bpm, the valid share, and the wrong share of those."""
_FAULTY_SET = "spc01-12"


def _combined(
    section: Section, sets: Mapping[str, Sequence[Path]], weights: Mapping[Path, Weights | None]
) -> None:
    for cr, title in (("10", "At CR 10"), ("auto", "With `--cr auto`")):
        rows: dict[str, Figures] = {}
        for name, paths in sets.items():
            channels, (error, valid, wrong) = _SETS[name]
            for ppg in (*channels[: None if cr == "10" else 1], ",".join(channels)):
                found = score_sets({name: paths}, Case(cr, ppg=ppg), weights)[name]
                rows[f"{name}, `{ppg}`"] = found
            case = f"{name}, {len(channels)} photodiodes, CR {cr}"
            section.at_most(f"{case}: error (bpm)", found.error_bpm, error)
            section.at_least(f"{case}: valid (%)", found.valid_percent, valid)
            section.at_most(f"{case}: wrong among valid (%)", found.wrong_percent, wrong)
            alone = rows[f"{name}, `{channels[0]}`"]
            section.at_most(f"{case}: LED energy", found.led_energy, alone.led_energy)
        section.paragraphs += [f"## {title}", full_table(rows)]


def _faults(
    section: Section, paths: Sequence[Path], weights: Mapping[Path, Weights | None]
) -> None:
    def scored(case: Case) -> Figures:
        return score_sets({_FAULTY_SET: paths}, case, weights)[_FAULTY_SET]

    alone = scored(Case())
    rows: list[list[object]] = []
    for fault in PHOTODIODE_FAULTS:
        rows.append([fault])
        for place in ("second", "first"):
            found = scored(Case(fault=fault, fault_first=place == "first"))
            rows[-1] += [found.error_bpm, found.valid_percent, found.wrong_percent]
            case = f"{fault} as the {place} photodiode"
            section.at_most(f"{case}: error (bpm)", found.error_bpm, alone.error_bpm)
            section.at_least(f"{case}: valid (%)", found.valid_percent, alone.valid_percent)
    measures = ("error (bpm)", "valid (%)", "wrong among valid (%)")
    section.paragraphs += [
        "## Beside a faulty photodiode",
        f"The channel `PPG` of `{_FAULTY_SET}` runs at CR 10 beside a synthetic channel. The table "
        "above has its figures alone. As the second photodiode it has other noise and mismatch, "
        "which by itself moves the figures a little. The last four faults have a normal DC level "
        "and no pulse.",
        table(
            ("fault", *(f"{place}: {each}" for place in ("second", "first") for each in measures)),
            rows,
        ),
    ]


def measure(data: Path, given: Weights | None) -> Section:
    section = Section("photodiodes", "Heart rate with several photodiodes", shown=("",))
    sets, weights, origin = folds.chosen(section, data, given, tuple(_SETS))
    section.paragraphs.append(
        f"{origin} The weights were trained on the channel `PPG` alone. The method is that of "
        f"[the accuracy page](accuracy.md), with {len(SEEDS)} noise seeds. The constants that "
        "[combine the photodiodes](../reference/photodiodes.md) were chosen while looking at these "
        "sets."
    )
    if sets:
        _combined(section, sets, weights)
    if _FAULTY_SET in sets:
        _faults(section, sets[_FAULTY_SET], weights)
    return section
