"""A run that is put together from cached stages equals a whole run of the golden model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from files import save
from scenes import random_weights

from sparsebeat.bench import traces
from sparsebeat.bench.stresses import Stress
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.golden.validity import Validity
from sparsebeat.planning.options import RunOptions
from sparsebeat.recordings import recording
from sparsebeat.spec.codes import Reason
from sparsebeat.study import runner
from sparsebeat.study.entries import Entry

CODE = dict.fromkeys(("features", "rates", "traces", "stresses"), "first")


@pytest.fixture
def loaded(tmp_path, bench_cache):
    """At rest, then running, then without a pulse, and at last at rest again."""
    scene = hazards.running(synthetic.pulse(70, 90, seed=1).scene, from_s=20)
    time_s = np.arange(70 * 32) / 32
    waves = {"ppg": scene.primary} | dict(zip("xyz", scene.acceleration_g, strict=True))
    columns = {name: np.array([wave.at(t) for t in time_s]) for name, wave in waves.items()}
    columns["ppg"][40 * 32 :] = columns["ppg"][40 * 32]
    for name in "xyz":
        columns[name][50 * 32 :] = columns[name][: 20 * 32]
    return recording.load(save(tmp_path / "a.csv", {"time": time_s} | columns))


def job(change=None, **options):
    return runner.Job(
        Entry("a", Path("a"), "a"), RunOptions.of(engine="model", **options), {}, change
    )


@pytest.mark.parametrize(
    ("wanted", "open_loop"),
    [
        (job(cr="10"), True),
        (job(cr="30", perfusion_percent=0.5), True),
        (job(Stress(axes=False), cr="10"), True),
        (job(cr="auto", sleep=True), False),
        (job(cr="10", rhythm=True), False),
    ],
)
def test_the_cached_stages_give_the_readings_of_a_whole_run(loaded, wanted, open_loop):
    assert traces.is_open_loop(loaded, wanted) == open_loop
    for weights in (None, random_weights(1, 40), None):
        each = replace(wanted, options=replace(wanted.options, weights=weights))
        staged, whole = traces.Cached(CODE)(loaded, each), runner.simulated(loaded, each)
        for name in ("end_s", "hr_bpm", "valid", "reason", "confidence", "led_energy"):
            assert np.array_equal(getattr(staged, name), getattr(whole, name)), name
    assert whole.valid.any() and not whole.valid.all()


@pytest.fixture
def stages(monkeypatch):
    """Lists each stage that is computed."""
    ran = []
    for name in ("observed", "tracked"):
        plain = getattr(traces, name)
        monkeypatch.setattr(traces, name, lambda *a, n=name, f=plain: ran.append(n) or f(*a))
    return ran


def test_each_stage_runs_again_only_when_its_own_inputs_change(loaded, stages):
    def ran(code=CODE, signals=loaded, **options):
        stages.clear()
        traces.Cached(code)(signals, job(**{"cr": "10", "seconds": 20} | options))
        return stages

    assert ran() == ["observed", "tracked"]
    assert ran() == ran(signals=replace(loaded, name="a copy")) == []
    assert ran(CODE | {"traces": "second"}) == []
    assert ran(weights=random_weights(0)) == ["tracked"]
    assert ran(CODE | {"rates": "second"}) == ["tracked"]
    assert ran(CODE | {"features": "second"}) == ["observed", "tracked"]
    assert ran(seed=1) == ["observed", "tracked"]
    assert ran(signals=replace(loaded, acceleration_g=())) == ["observed", "tracked"]


def test_a_changed_validity_decision_is_replayed_on_the_stored_rates(loaded, stages, monkeypatch):
    assert traces.Cached(CODE)(loaded, job(cr="10")).valid.any()
    monkeypatch.setattr(Validity, "decide", lambda *_: (Reason.MOTION, 7))
    again = traces.Cached(CODE)(loaded, job(cr="10"))
    assert not again.valid.any() and set(again.confidence) == {7}
    assert stages == ["observed", "tracked"]
