"""Fills a run's report. It loads nothing, runs only its own scripts, and escapes all text."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib import metadata, resources

import jinja2

from sparsebeat.report import budget, panels, scoring, summary
from sparsebeat.report.readings import Readings, Run
from sparsebeat.spec.codes import Mode, Source
from sparsebeat.spec.rates import SLOT_HZ
from sparsebeat.spec.weights import INCLUDED_NAME

_SPANS_LISTED = 30
_VIEWS_S = {"1 h": 3600, "10 min": 600, "1 min": 60, "10 s": 10}


def template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("sparsebeat.report", ".")
    return jinja2.Environment(loader=loader, autoescape=True).get_template(name)


def _scripts() -> list[str]:
    from plotly.offline import get_plotlyjs

    own = resources.files("sparsebeat.report").joinpath("plots.js").read_text(encoding="utf-8")
    return [get_plotlyjs(), own]


def provenance(run: Run) -> dict[str, object]:
    """Enough to repeat the run."""
    setup, config = run.setup, run.setup.config
    own = config.weights and config.weights.are_own
    facts = {
        "version": metadata.version("sparsebeat"),
        "engine": run.engine,
        "seed": None if run.engine == "board" else str(setup.seed),
        **run.options,
        "front end": setup.settings.source == Source.ADC and setup.front_end,
        "build": f"{config.name}, {config.macs} MACs",
        "pattern": config.pattern and ", ".join(map(str, config.pattern)),
        "weights": f"own: {config.weights.comment}" if own and config.weights else INCLUDED_NAME,
        "settings": ", ".join(f"{name}={n}" for name, n in setup.settings.changed().items()),
    }
    return {name: "yes" if fact is True else fact for name, fact in facts.items() if fact}


def _energy(results: Readings, battery_mah: float) -> dict[str, tuple[float, ...]]:
    """The rows of the energy budget."""
    run, setup = results.run, results.run.setup
    scored, every_slot = scoring.score(results, {}), SLOT_HZ * (1.0 + setup.settings.red)
    own = (scored.pulses_hz, scored.led_energy, run.sensor_on_share)
    cases = {"this run": (own, False)}
    if budget.has_range(setup):
        cases["this run, without the sensor's low-power mode"] = (own, True)
    cases["nominal, on every sample"] = ((every_slot, every_slot, 1), False)
    rows: dict[str, tuple[float, ...]] = {}
    for case, (rates, most) in cases.items():
        power = budget.power(setup, *rates, most=most)
        rows[case] = (*rates[:2], *power, sum(power), power.days(battery_mah))
    return rows


def render(
    results: Readings,
    lines: Sequence[str],
    reference: Mapping[float, float],
    battery_mah: float = budget.BATTERY_MAH,
) -> str:
    run, setup, signal = results.run, results.run.setup, results.run.signal
    length_s, scripts, start = float(results.end_s[-1]), _scripts(), run.start
    modelled = signal and run.engine != "board" and setup.settings.source == Source.ADC
    spans = panels.invalid_spans(results) if setup.scene.primary else []
    return template("page.html").render(
        name=run.name,
        summary=[*run.summary, *lines],
        notes=results.notes,
        provenance=provenance(run),
        mode=Mode(setup.settings.mode).name.lower(),
        front_end=setup.front_end,
        on_board=run.engine == "board",
        figures=summary.in_words(results) if length_s > summary.LONG_S else {},
        start=start,
        time_axis=f"Clock time {start.zone}".strip() if start.clock() else "Elapsed time",
        views={"All": 2 * length_s} | {name: s for name, s in _VIEWS_S.items() if s < length_s},
        data={
            "length": length_s,
            "clock": start.day_s,
            "panels": [panel._asdict() for panel in panels.of(results, reference)],
        },
        scripts=scripts,
        digests=[base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts],
        spans=sorted(sorted(spans, key=lambda span: span.first_s - span.last_s)[:_SPANS_LISTED]),
        span_count=len(spans),
        battery=f"{battery_mah:g} mAh at {budget.BATTERY_V} V",
        bypassed=setup.settings.source in (Source.STREAM, Source.HOST),
        energy=_energy(results, battery_mah) if modelled else {},
        logic_build=budget.logic(setup)[1],
        has_range=budget.has_range(setup),
    )
