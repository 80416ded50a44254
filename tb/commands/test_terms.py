"""Generated code carries the project's licence, and the terms of its weights."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from files import pulse, save
from scenes import random_weights

import sparsebeat
from sparsebeat import load_weights
from sparsebeat.export import bundle, licence
from sparsebeat.recordings import fingerprint
from sparsebeat.spec import terms
from sparsebeat.spec.config import CLASSIC, FULL, HR
from sparsebeat.spec.weights import included, loads, public_recordings
from sparsebeat.training import recipe
from sparsebeat.training.breathing import recipe as breathing

PROJECT = (Path(__file__).parents[2] / "LICENSE").read_text()
MIT = ("Copyright (c) 2022 Ludvik Alkhoury", "Permission is hereby granted", '"AS IS", WITHOUT')


def flowing(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("verilog --profile hr --out .", "sparsebeat_hr_LICENSE.txt"),
        ("c --out .", "LICENSE.txt"),
        ("image --profile hr --out hr.bin", "hr.bin.LICENSE.txt"),
    ],
)
def test_each_output_has_the_licence_and_the_notices(command, tmp_path, monkeypatch, words, name):
    monkeypatch.chdir(tmp_path)
    assert command(*words.split())[0] == 0
    text = Path(name).read_text(encoding="utf-8")
    assert PROJECT in text and all(line in text for line in MIT) and "research only" not in text
    assert flowing(text).count("Open Data Commons Attribution License 1.0") == 3
    assert "GalaxyPPG" in text and "CC BY 4.0" in text
    stored = json.loads(random_weights(0, breathing=True).dumps())
    del stored["terms"]
    Path("w.json").write_text(json.dumps(stored | {"trained_on": ["theatre/capno0009"]}))
    assert command(*words.split(), "--weights", "w.json")[0] == 0
    text = Path(name).read_text(encoding="utf-8")
    assert "For research only" in text and "CapnoBase" in text and "Alkhoury" not in text


def test_the_code_points_to_its_licence_and_holds_none_of_a_users_text():
    own = replace(
        included(), terms=("For research only. */ `include x \\\n// synthesis translate_off",)
    )
    head = bundle.verilog_files(HR.changed(weights=own))["sparsebeat_hr.v"]
    assert "Keep sparsebeat_hr_LICENSE.txt" in head[:1500] and "research only" in head[:1500]
    assert "translate_off" not in head


def test_only_the_networks_in_a_build_bring_their_terms():
    tracker_only = replace(included(), breathing=(), terms=("The lab's terms.",))
    assert licence.notices_of(CLASSIC) == ()
    assert licence.notices_of(HR.changed(weights=tracker_only)) == tracker_only.terms
    both = (*tracker_only.terms, *included().terms)
    assert licence.notices_of(FULL.changed(weights=tracker_only)) == both
    assert "records no terms" in licence.text(
        licence.notices_of(HR.changed(weights=random_weights(0)))
    )


def test_the_included_weights_have_a_notice_for_every_recording():
    weights = included()
    assert all(terms.notices_for([record]) for record in weights.trained_on)
    assert weights.terms == terms.notices_for(weights.trained_on)


@pytest.mark.parametrize("removed", [(), ("fingerprints",), ("trained_on",)])
def test_a_stored_file_without_terms_gets_those_of_its_recordings(removed):
    stored = json.loads(included().dumps())
    stored = {key: value for key, value in stored.items() if key not in ("terms", *removed)}
    assert loads(json.dumps(stored)).terms == included().terms


def test_terms_that_are_no_texts_are_refused():
    with pytest.raises(ValueError, match="list of texts"):
        loads(json.dumps(json.loads(included().dumps()) | {"terms": "MIT"}))


@pytest.fixture
def study(tmp_path, monkeypatch):
    """One named person. Stand-ins replace the gradient descent."""
    for stage in ("first_stage", "second_stage"):
        monkeypatch.setattr(recipe, stage, lambda *_: random_weights(1).layers)
    monkeypatch.setattr(breathing, "train", lambda *_, **__: included().breathing)
    monkeypatch.setattr(recipe, "available", lambda: True)
    save(tmp_path / "patient_17.csv", dict(zip(("time", "ppg"), pulse(70), strict=True)))
    save(tmp_path / "patient_17.hr.csv", {"end_s": range(8, 70, 2), "hr_bpm": [75] * 31})
    return tmp_path


def test_fine_tuned_weights_inherit_terms_add_the_users_and_name_nobody(command, study):
    (study / "terms.txt").write_text("© The lab.\r\nCC BY 4.0\r\n", encoding="utf-8-sig")
    words = ("--from", "open", "--terms", study / "terms.txt", "--out", study / "w.json")
    assert command("train", study, *words, "--jobs", 1)[0] == 0
    weights = load_weights(study / "w.json")
    assert weights.terms == (*included().terms, "© The lab.\nCC BY 4.0")
    assert "patient_17" not in (study / "w.json").read_text()
    assert sparsebeat.score(study / ".", weights=weights, jobs=1).records.trained_on.all()
    assert sparsebeat.train(study, start=weights, jobs=1).weights.terms == weights.terms
    assert sparsebeat.train(study, jobs=1).weights.terms == ()


def test_layers_that_start_from_the_included_ones_keep_their_terms(study):
    save(study / "patient_17.br.csv", {"end_s": range(32, 70, 2), "breaths_per_min": [15] * 19})
    for options in ({"only": "breathing"}, {"start": random_weights(0)}):
        assert sparsebeat.train(study, jobs=1, **options).weights.terms == included().terms


def test_a_public_recording_brings_its_notice_under_any_name(study, data):
    light = sparsebeat.load(data / "colours/wrist01").ppg
    count = round(70 * light.rate_hz)
    columns = {"time": np.arange(count) / light.rate_hz, "ppg": light.values[:count]}
    save(study / "patient_17.csv", columns)
    weights = sparsebeat.train(study, jobs=1).weights
    assert weights.trained_on == ("colours/wrist01",) and MIT[0] in weights.terms[0]


def test_every_public_recording_has_a_notice():
    assert len(public_recordings()) > 150
    assert all(terms.notices_for([name]) for name in public_recordings())


@pytest.mark.parametrize("name", ["theatre/capno0009", "motion/spc01", "dalia/no-acc01"])
def test_a_recording_that_no_included_weights_saw_is_still_recognised(data, name):
    assert fingerprint.of(sparsebeat.load(data / name).ppg) == public_recordings()[name]
