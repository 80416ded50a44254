"""Clips of light and acceleration with a known rate, cut from recordings or synthetic.

Recordings hold few kinds of movement, and in them the rate follows the cadence. A network that saw
only those would learn to guess. So most clips are altered, and some have no pulse at all.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from sparsebeat.models.scene import Floats
from sparsebeat.spec.rates import HOP_S
from sparsebeat.training import arms, waves
from sparsebeat.training.corpus import RATE_HZ, SPAN_S, Source
from sparsebeat.training.waves import CLIP_S, TIME_S, log_uniform

ENDS_S = np.arange(SPAN_S, CLIP_S + 1, HOP_S)
NO_PULSE = 0.0
_LARGEST_GAP_S = 1.2
"""A window whose middle lies further than this from any of the reference's has no known rate."""

_WITH_AXES = {
    "moving": (0.56, 0.2),
    "still": (0.03, 0.5),
    "retimed": (0.16, 0.85),
    "synthetic": (0.13, 0.65),
    "no pulse": (0.116, 0),
    "out of range": (0.004, 0),
}
_WITHOUT_AXES = {
    "moving": (0.12, 0),
    "still": (0.31, 0.02),
    "retimed": (0.08, 0.03),
    "synthetic": (0.425, 0.03),
    "no pulse": (0.045, 0),
    "out of range": (0.02, 0),
}
"""Each kind's share of the clips, and the share of those that get an arm. Without axes a rhythmic
movement looks like a pulse, so it comes almost only from recordings."""


class Clip(NamedTuple):
    light: Floats
    """In pulse heights."""
    axes_g: Floats
    rates_bpm: Floats
    """For each of `ENDS_S`: `NO_PULSE`, or not a number where it is unknown."""


def _window_means(values: Floats) -> Floats:
    hops = values.reshape(-1, HOP_S * RATE_HZ).mean(axis=1)
    return np.convolve(hops, np.full(SPAN_S // HOP_S, HOP_S / SPAN_S), "valid")


def _cut(rng: Generator, source: Source, speed: Floats) -> Clip:
    """Plays a part of a recording at a varying speed. A short one turns round at its end."""
    elapsed_s = (np.cumsum(speed) - speed[0]) / RATE_HZ
    last_s = source.duration_s - 2 / RATE_HZ
    spare_s = max(last_s - elapsed_s[-1], 0)
    start_s = np.clip(rng.uniform(-0.05, 1.05) * spare_s, 0, spare_s) // HOP_S * HOP_S
    time_s = last_s - np.abs((start_s + elapsed_s) % (2 * last_s) - last_s)
    index = (time_s * RATE_HZ).astype(int)
    part = time_s * RATE_HZ - index

    def played(values: Floats) -> Floats:
        return np.asarray(values[..., index] * (1 - part) + values[..., index + 1] * part)

    # A fast clip's window covers several of the reference's.
    middles_s, speeds = _window_means(time_s), _window_means(speed)
    centres_s = middles_s + np.outer((-1, 0, 1), np.maximum(speeds - 1, 0) * SPAN_S / 2)
    rates_bpm = speeds * np.interp(centres_s, source.centres_s, source.rates_bpm).mean(axis=0)
    gaps_s = np.abs(middles_s[:, None] - source.centres_s).min(axis=1)
    turning = np.minimum(middles_s, last_s - middles_s) < speeds * SPAN_S / 2 - 0.1
    rates_bpm[(gaps_s > _LARGEST_GAP_S) | turning | (rates_bpm < 30) | (rates_bpm > 210)] = np.nan
    axes_g = _at_rest(rng) if source.axes_g is None else arms.turned(rng, played(source.axes_g))
    return Clip(played(source.light), axes_g, rates_bpm)


def _change_bpm(clip: Clip) -> float:
    known = clip.rates_bpm[~np.isnan(clip.rates_bpm)]
    return float(np.ptp(known)) if len(known) else 0


def _at_rest(rng: Generator) -> Floats:
    tremor = log_uniform(rng, 0.001, 0.015) * rng.standard_normal((3, len(TIME_S) // 4)).repeat(
        4, 1
    )
    return np.asarray(tremor + rng.uniform(-0.6, 0.6, (3, 1)))


def synthesised(rng: Generator, light: Floats, rate_bpm: Floats) -> Clip:
    """A clip of a synthetic PPG signal at rest."""
    return Clip(light, _at_rest(rng), _window_means(rate_bpm))


class Clips:
    """Draws clips from a corpus."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._sources = sources
        members = Counter(source.family for source in sources)
        totals = Counter[str]()
        for source in sources:
            totals[source.family] += round(source.duration_s)
        self._shares = np.array([totals[s.family] ** 0.5 / members[s.family] for s in sources])
        self._still = np.array([source.still for source in sources])

    def _source(self, rng: Generator, *, still: bool) -> Source | None:
        shares = self._shares * (self._still == still)
        if not shares.any():
            return None
        return self._sources[int(rng.choice(len(shares), p=shares / shares.sum()))]

    def draw(self, rng: Generator, has_axes: bool) -> Clip:
        mixture = _WITH_AXES if has_axes else _WITHOUT_AXES
        kind = list(mixture)[rng.choice(len(mixture), p=[share for share, _ in mixture.values()])]
        if kind == "no pulse":
            return self._without_pulse(rng, has_axes)
        if kind == "out of range":
            return self._out_of_range(rng)
        moved = rng.random() < mixture[kind][1]
        effort = None
        if kind in ("retimed", "synthetic"):
            effort = waves.bout(rng) if moved and rng.random() < 0.45 else None
            make = self._retimed if kind == "retimed" else self._synthetic
            clip = make(rng, waves.heart_rate(rng, effort))
        else:
            clip = self._recorded(rng, still=kind == "still")
        if moved:
            clip = self._with_arm(
                rng, clip, log_uniform(rng, 0.1 if effort is None else 0.3, 2.5), effort
            )
        if kind != "moving" and rng.random() < (0.07 if kind == "synthetic" else 0.17):
            clip = self._breathing(rng, clip)
        if kind != "moving" and rng.random() < (0.02 if has_axes else 0.12):
            clip = self._high_passed(rng, clip)
        if rng.random() < 0.1:
            clip = clip._replace(light=clip.light + arms.knocks(rng))
        if rng.random() < 0.04:
            clip = self._interrupted(rng, clip)
        return clip

    def _recorded(self, rng: Generator, *, still: bool) -> Clip:
        source = self._source(rng, still=still) or self._source(rng, still=not still)
        assert source is not None
        speed = np.ones_like(TIME_S)
        if rng.random() < 0.7:
            speed = log_uniform(rng, 0.78, 1.28) * np.exp(0.03 * waves.wander(rng, 30))
        # A changing rate is rare in recordings, and has the most to teach.
        cuts = [_cut(rng, source, speed) for _ in range(1 + (rng.random() < 0.6))]
        return max(cuts, key=_change_bpm)

    def _retimed(self, rng: Generator, rate_bpm: Floats) -> Clip:
        """A resting pulse, played at any rate."""
        if (source := self._source(rng, still=True)) is None:
            return self._synthetic(rng, rate_bpm)
        return _cut(rng, source, rate_bpm / float(np.median(source.rates_bpm)))

    def _synthetic(self, rng: Generator, rate_bpm: Floats) -> Clip:
        return synthesised(rng, waves.pulse(rng, rate_bpm), rate_bpm)

    def _out_of_range(self, rng: Generator) -> Clip:
        """Its harmonics or its aliases lie in the band, and must not be valid."""
        typical_bpm = rng.uniform(20, 28) if rng.random() < 0.8 else rng.uniform(225, 330)
        rate_bpm = typical_bpm * np.exp(log_uniform(rng, 0.003, 0.04) * waves.wander(rng, 10))
        return Clip(waves.pulse(rng, rate_bpm, 0), _at_rest(rng), np.full(len(ENDS_S), NO_PULSE))

    def _breathing(self, rng: Generator, clip: Clip) -> Clip:
        """Fast breaths move the level of the PPG signal, and the height of the pulse."""
        breaths, light = waves.breaths(rng), clip.light - np.median(clip.light)
        light = light * (1 + rng.uniform(-0.5, 0.5) * breaths)
        return clip._replace(light=light + log_uniform(rng, 0.15, 2.5) * breaths)

    def _high_passed(self, rng: Generator, clip: Clip) -> Clip:
        """As some devices give it, with their noise."""
        shape = signal.butter(rng.integers(1, 3), log_uniform(rng, 1, 5), "high", fs=RATE_HZ)
        light = waves.unit(signal.lfilter(*shape, clip.light - clip.light[0])) / 4
        hiss = waves.coloured(rng, 6, log_uniform(rng, 4, 12)) * rng.uniform(0.1, 0.35)
        return clip._replace(light=light + hiss)

    def _without_pulse(self, rng: Generator, has_axes: bool) -> Clip:
        noise = waves.coloured(
            rng, log_uniform(rng, 0.01, 0.5), log_uniform(rng, 0.05, 8), rng.uniform(1, 3)
        )
        clip = Clip(
            noise * log_uniform(rng, 0.01, 3), _at_rest(rng), np.full(len(ENDS_S), NO_PULSE)
        )
        if not has_axes or rng.random() < 0.15:
            return clip
        return self._with_arm(
            rng, clip._replace(light=noise * log_uniform(rng, 0.005, 0.3)), log_uniform(rng, 0.2, 2)
        )

    def _interrupted(self, rng: Generator, clip: Clip) -> Clip:
        """The pulse is gone for a while, and may come back as another."""
        off_s = rng.uniform(-20, CLIP_S - 20)
        on_s = off_s + rng.uniform(10, 50)
        parts = (
            clip,
            self._without_pulse(rng, False),
            self._synthetic(rng, waves.heart_rate(rng)) if rng.random() < 0.4 else clip,
        )
        which = np.searchsorted((off_s, on_s), TIME_S)
        first, last = (np.searchsorted((off_s, on_s), ENDS_S - s) for s in (SPAN_S - 1, 1))
        rates_bpm = np.choose(last, [part.rates_bpm for part in parts])
        return Clip(
            np.choose(which, [part.light - part.light.mean() for part in parts]),
            np.choose(which, [part.axes_g for part in parts]),
            np.where(first == last, rates_bpm, np.nan),
        )

    def _with_arm(
        self, rng: Generator, clip: Clip, strength: float, effort: Floats | None = None
    ) -> Clip:
        """Adds a movement to the accelerometer axes, and to the PPG signal at a strength in pulse
        heights."""
        kind, source = rng.random(), self._source(rng, still=False)
        # A runner's cadence often lies near the heart rate, and hides it for minutes.
        beating = clip.rates_bpm[clip.rates_bpm > 0]
        near_hz = rng.choice(beating) / 60 if len(beating) and rng.random() < 0.3 else None
        if kind < 0.5 and source is not None:
            seed, speed = rng.integers(1 << 32), log_uniform(rng, 0.6, 1.3)
            if near_hz:
                plain = _cut(np.random.default_rng(seed), source, np.ones_like(TIME_S)).axes_g
                speed = np.clip(near_hz / arms.cadence_hz(plain), 0.6, 1.3)
            axes_g = _cut(np.random.default_rng(seed), source, np.full_like(TIME_S, speed)).axes_g
            axes_g = axes_g - axes_g.mean(axis=1, keepdims=True)
        elif kind < 0.76:
            axes_g = arms.swinging(rng, near_hz) + rng.uniform(0, 0.3) * arms.fidgeting(rng)
        else:
            axes_g = arms.fidgeting(rng)
        active = waves.episodes(rng) if effort is None else effort
        if effort is not None:
            axes_g = waves.unit(axes_g) * log_uniform(rng, 0.2, 0.9)
        height = min(float(np.median(np.ptp(clip.light.reshape(-1, 2 * RATE_HZ), axis=1))), 3)
        return clip._replace(
            light=clip.light + strength * max(height, 0.5) * arms.artefact(rng, axes_g, active),
            axes_g=clip.axes_g + axes_g * active,
        )
