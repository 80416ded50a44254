"""No published figure comes from weights that saw the person whom they score."""

from dataclasses import replace
from pathlib import Path

import pytest
from scenes import random_weights

from sparsebeat.bench import folds, sets
from sparsebeat.bench.section import Section
from sparsebeat.spec.weights import included
from sparsebeat.training import recipe


def test_two_records_of_one_person_share_a_fold():
    records = [Path(f"rest/bidmc{n:02}.hea") for n in range(1, 30)]
    records += [Path(f"colours/{site}{n:02}.hea") for site in ("palm", "wrist") for n in (1, 2, 3)]
    fold_of = {r.stem: n for n, fold in enumerate(folds.left_out(records)) for r in fold}
    assert fold_of["bidmc07"] == fold_of["bidmc09"] and fold_of["bidmc21"] == fold_of["bidmc23"]
    assert fold_of["palm02"] == fold_of["wrist02"] != fold_of["wrist01"]
    assert len(fold_of) == len(records) and len(set(fold_of.values())) == folds.FOLDS


@pytest.fixture
def stand_ins(monkeypatch):
    """In place of training, each fold's weights list the records that they were given."""

    def trained(kind, data, records, *_):
        return replace(random_weights(0), trained_on=tuple(map(sets.record_name, records)))

    monkeypatch.setattr(recipe, "available", lambda: True)
    monkeypatch.setattr(folds, "_trained", trained)
    monkeypatch.setattr(folds, "each", lambda task, jobs, _: [task(*job) for job in jobs])


def test_folds_score_the_training_sets_and_the_included_weights_all_others(data, stand_ins):
    section = Section("accuracy", data)
    chosen = folds.weights_for(section, section.found_sets(sets.FIXED_VALID_PERCENT))
    assert len(chosen) > 120 and not section.gaps
    for record, weights in chosen.items():
        assert (weights is not None) == (record.parent.name in folds.TRAINING_SETS), record
        seen = [Path(name) for name in (weights or included()).trained_on]
        same_set = [other for other in seen if other.parent.name == record.parent.name]
        assert sets.person(record) not in map(sets.person, same_set), record


def test_without_training_a_page_says_that_its_figures_are_not_left_out(data, monkeypatch):
    monkeypatch.setattr(recipe, "available", lambda: False)
    for name, flagged in (("rest", True), ("theatre", False)):
        section = Section("accuracy", data)
        folds.weights_for(section, section.found_sets([name]))
        assert any("not left-out" in gap for gap in section.gaps) == flagged
