"""Heart-rate error on the recordings, for people whom the weights have not seen."""

from collections.abc import Mapping
from itertools import pairwise

from sparsebeat.bench import baselines, folds, plots, scores
from sparsebeat.bench.scores import WRIST_PERCENT, Condition, Figures, among, condition
from sparsebeat.bench.section import Section
from sparsebeat.bench.sections.weights import GOALS
from sparsebeat.bench.sets import FIXED_VALID_PERCENT, FURTHER_SETS, HEART_RATE_SETS, Sets
from sparsebeat.bench.stresses import Stress
from sparsebeat.spec import pattern_search

BySet = Mapping[str, Figures]

_GYM_GOALS = (12.0, 1.0)
_WITH_AXES = ("spc01-12", "bami1", "daily", "gym")
_OWN_SAMPLES = 32
_CONFIDENCES = (0, 10, 30, 50, 60, 70, 80, 90, 101)
_VALID_PERCENTS = (10, 20, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 100)

_PLAIN, _PULSELESS = "CR 10", "no pulse"
_PATTERN = f"a searched pattern of {_OWN_SAMPLES} samples"
_WRIST = f"CR 10, {WRIST_PERCENT} % perfusion"
_BLIND = "CR 10, no accelerometer"
_PANTING = "CR 10, with breaths added at 30 to 45 breaths/min"


def _conditions(sets: Sets) -> dict[str, Condition]:
    main, moving, rest = (among(sets, names) for names in (HEART_RATE_SETS, _WITH_AXES, ["rest"]))
    return {
        _PLAIN: condition(sets, cr="10"),
        **{f"CR {cr}": condition(main, cr=cr) for cr in ("1", "8", "30")},
        _PATTERN: condition(rest, pattern=pattern_search.search(_OWN_SAMPLES)),
        _WRIST: condition(main, perfusion_percent=WRIST_PERCENT),
        _BLIND: condition(moving, Stress(axes=False)),
        _PANTING: condition(rest, Stress(breaths=True)),
        _PULSELESS: condition(moving, Stress(pulse=False)),
    }


def _headline(section: Section, plain: BySet) -> None:
    for name, figures in plain.items():
        if name == "gym":
            error, wrong = _GYM_GOALS
            section.at_most("gym: error (bpm)", figures.error_bpm, error)
            section.at_most("gym: valid and wrong (%)", figures.wrong_of_all_percent, wrong)
        else:
            error, valid, wrong = GOALS[name]
            section.at_most(f"{name}: error (bpm)", figures.error_bpm, error)
            section.at_least(f"{name}: valid (%)", figures.valid_percent, valid)
            section.at_most(f"{name}: wrong among valid (%)", figures.wrong_percent, wrong)
        scores.limit_wrong_share(section, name, name, figures, wrong)
    scores.add_table(section, "plain", plain)


def _against_valid(section: Section, plain: BySet) -> None:
    section.table(
        "wrong against valid",
        ("valid (%)", *plain),
        ([share, *(f.wrong_at(share) for f in plain.values())] for share in _VALID_PERCENTS),
    )
    section.table(
        "fixed shares",
        ("", *plain),
        [
            ["fixed valid share (%)", *(FIXED_VALID_PERCENT[name] for name in plain)],
            ["wrong at it (%)", *(f.wrong_at(FIXED_VALID_PERCENT[n]) for n, f in plain.items())],
        ],
    )
    section.images["wrong-against-valid.png"] = plots.wrong_against_valid(plain)
    section.images["bland-altman.png"] = plots.bland_altman(plain)


def _peers(section: Section, sets: Sets, plain: BySet) -> None:
    rows: list[list[object]] = [["sparsebeat, at CR 10", *(f.error_bpm for f in plain.values())]]
    for name, errors in baselines.heart_rate_errors(section, sets).items():
        rows.append([name, *errors.values()])
    rows += [[name, *(each.get(n, "") for n in sets)] for name, each in baselines.QUOTED.items()]
    watch = {name: baselines.watch(paths) for name, paths in sets.items()}
    rows.append(["the watch's own reading", *(each[0] if each else "" for each in watch.values())])
    section.values["watch valid"] = next((each[1] for each in watch.values() if each), None)
    section.table("peers", ("error (bpm)", *sets), rows)


def _other_conditions(section: Section, found: Mapping[str, BySet]) -> None:
    for name, figures in found[_WRIST].items():
        worse = figures.error_bpm / found[_PLAIN][name].error_bpm
        section.at_most(f"{name}: error at {WRIST_PERCENT} % perfusion over 2.8 %", worse, 1.25)
    for name, figures in found[_BLIND].items():
        section.at_most(f"{name}, no axes: valid and wrong (%)", figures.wrong_of_all_percent, 5)
        section.at_most(f"{name}, no axes: error (bpm)", figures.error_bpm, 10)
    if own := found[_PATTERN].get("rest"):
        section.at_most(f"rest, {_OWN_SAMPLES} samples: error (bpm)", own.error_bpm, 1.4)
        wrong = found[_PANTING]["rest"].wrong_percent
        section.at_most("rest, fast breaths: wrong among valid (%)", wrong, 1.5)
    for name, figures in found[_PULSELESS].items():
        section.at_most(f"{name}, motion without a pulse: valid (%)", figures.valid_percent, 1)

    names = list(found[_WRIST])
    others = {row: each for row, each in found.items() if row not in (_PLAIN, _PULSELESS)}
    errors: list[list[object]] = []
    wrongs: list[list[object]] = []
    for row, each in others.items():
        cells = [each.get(name) for name in names]
        errors.append([row, *((f.error_bpm, f.valid_percent) if f else "" for f in cells)])
        wrongs.append([row, *(f.wrong_of_all_percent if f else "" for f in cells)])
    section.table("conditions", ("", *names), errors)
    section.table("wrong by condition", ("", *names), wrongs)
    pulseless = found[_PULSELESS]
    section.table("no pulse", list(pulseless), [[f.valid_percent for f in pulseless.values()]])


def _confidence(section: Section, plain: BySet) -> None:
    def cell(figures: Figures, low: int, high: int) -> object:
        chosen = (low <= figures.confidence) & (figures.confidence < high)
        if not chosen.any():
            return ""
        return 100 - 100 * figures.wrong[chosen].mean(), 100 * chosen.mean()

    rows = (
        [f"{low} to {high - 1}", *(cell(figures, low, high) for figures in plain.values())]
        for low, high in pairwise(_CONFIDENCES)
    )
    section.table("confidence", ("confidence", *plain), rows)


def measure(section: Section) -> None:
    if not (sets := section.found_sets((*HEART_RATE_SETS, *FURTHER_SETS))):
        return
    found = scores.score_all(_conditions(sets), folds.weights_for(section, sets))
    plain = found[_PLAIN]
    _headline(section, plain)
    _against_valid(section, plain)
    _peers(section, sets, plain)
    _other_conditions(section, found)
    _confidence(section, plain)
