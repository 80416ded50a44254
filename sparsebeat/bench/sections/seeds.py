"""How far the training seed moves the figures of the sets that no training sees."""

import numpy as np

from sparsebeat.bench import folds, scores
from sparsebeat.bench.measures import ENERGY
from sparsebeat.bench.section import Section
from sparsebeat.bench.sections.weights import UNSEEN_SETS, add_targets
from sparsebeat.bench.sets import FIXED_VALID_PERCENT


def measure(section: Section) -> None:
    sets = section.found_sets(UNSEEN_SETS)
    if not folds.available(section):
        section.gaps.append("Other training seeds need the extra `train`, and the training sets.")
        return
    trained = enumerate(folds.trackers(section.data))
    by_seed = scores.score_all(
        {n: scores.condition(sets, cr="10", weights=w) for n, w in trained}, {}
    )
    rows = []
    for name in sets:
        runs, share = [found[name] for found in by_seed.values()], FIXED_VALID_PERCENT[name]
        add_targets(section, "set left out", name, runs)
        figures = [(f.error_bpm, f.valid_percent, f.wrong_percent, f.wrong_at(share)) for f in runs]
        spreads = ((each.mean(), each.min(), each.max()) for each in np.transpose(figures))
        rows.append((name, *spreads, np.mean([f.led_energy for f in runs])))
    shares = ("valid (%)", "wrong among valid (%)", "wrong at the fixed valid share (%)")
    section.table("seeds", ("set", "error (bpm)", *shares, ENERGY), rows)
