"""Notes on what a run did not do, and on figures of it that could mislead."""

from collections.abc import Iterator

import numpy as np

from sparsebeat.planning.setup import Setup
from sparsebeat.report.readings import Readings
from sparsebeat.spec.codes import Mode, Ratio, Source
from sparsebeat.spec.curves import CURVES
from sparsebeat.spec.patterns import slots_of
from sparsebeat.spec.rhythm import LEAST_SAMPLES

_DENSE_SHARE = 0.2
_VERDICT_S = 44
_SWAPPED_RATIO = 1.4
"""A higher ratio is seldom a true saturation, and more often two swapped channels."""


def _why_no_vitals(setup: Setup, results: Readings) -> str | None:
    settings = setup.settings
    slots = slots_of(settings.fixed_ratio(), setup.config.pattern)
    if len(slots) < 2 * LEAST_SAMPLES:
        return (
            f"rhythm and breathing need {LEAST_SAMPLES} samples in every 2 s: use --cr 10 or auto"
        )
    if settings.every:
        return "a spot reading is too short for rhythm and breathing: leave --every out"
    if settings.breathing and settings.times_beats:
        return "only tracked mode gives a breathing rate"
    if results.end_s[-1] < _VERDICT_S:
        return f"the first breathing rate takes about 30 s, and the first rhythm {_VERDICT_S} s"
    return None


def _left_out(setup: Setup, results: Readings) -> Iterator[str]:
    settings = setup.settings
    if setup.scene.red and not settings.red and settings.mode != Mode.CLASSIC:
        yield (
            f"there is no SpO2: that needs a front end with two LEDs, and {setup.front_end} "
            "is used with one"
        )
    if setup.scene.further and not setup.combines:
        yield (
            "only the first pulse channel was used: combining photodiodes needs --mode tracked, "
            "and samples from a front end or a sensor"
        )
    if settings.reads_beats and (why := _why_no_vitals(setup, results)):
        yield why


def _on_energy(setup: Setup, results: Readings) -> Iterator[str]:
    settings, recording = setup.settings, results.run.recording
    if setup.front_end.startswith("max30102") and setup.sensor:
        yield "the MAX30102 always fires 50 pulses/s, so only a lower current saves LED energy"
    could_use_two = setup.scene.red or (recording and recording.unused_leds)
    by_default = setup.default_front_end and settings.source == Source.ADC
    if by_default and could_use_two and settings.mode == Mode.TRACKED:
        yield (
            f"the front end is {setup.front_end}: by default it is pamula for one LED and sharma "
            "for two. Their power differs, so give --afe to compare battery estimates"
        )
    if (
        settings.cr == Ratio.AUTO
        and not settings.own_rate
        and (dense := np.mean(results.cr == 1)) > _DENSE_SHARE
    ):
        yield (
            f"--cr auto fired the LED on every sample in {100 * dense:.0f} % of the windows, "
            "because the signal looked like a lamp's flicker; a fixed --cr prevents that"
        )


def on_spo2(results: Readings) -> Iterator[str]:
    ratios = results.ratio[results.valid & ~np.isnan(results.ratio)]
    if len(ratios) and np.median(ratios) > _SWAPPED_RATIO:
        yield (
            f"the ratio of ratios is {np.median(ratios):.2f}, so red and infrared may be swapped; "
            "if so, name them with --ppg (infrared) and --red"
        )
    if results.run.setup.settings.red and not results.run.setup.has_curve:
        yield (
            "there is no SpO2, because the sensor has no calibration curve; only the ratio is "
            "reported. Fit a curve with `sparsebeat calibrate` and pass it with --settings FILE, "
            f"or choose one with --curve NAME: {', '.join(CURVES)}"
        )


def of(results: Readings) -> Iterator[str]:
    setup = results.run.setup
    if setup.settings.mode == Mode.CLASSIC and setup.scene.primary:
        yield (
            "classic mode reports the strongest peak, and cannot tell a pulse from rhythmic motion "
            "or from its harmonic; --mode tracked can"
        )
    yield from _left_out(setup, results)
    yield from _on_energy(setup, results)
    yield from on_spo2(results)
