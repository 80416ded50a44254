"""Clips of the pulses and the impostors that the first stage of training sees too rarely.

Most are clean, and have a shape that is easy to mistake for another rate. The impostors that
resemble them come along, so that the network learns the boundary between the two.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from sparsebeat.models.scene import Floats
from sparsebeat.training import arms, beat_trains, waves
from sparsebeat.training.clips import ENDS_S, Clip, Clips, synthesised
from sparsebeat.training.corpus import SPAN_S
from sparsebeat.training.waves import TIME_S, log_uniform

_SHARES = {
    "harmonics": 0.3,
    "two waves": 0.13,
    "late wave": 0.06,
    "sine": 0.04,
    "sinus arrhythmia": 0.1,
    "fast breaths": 0.1,
    "alternans": 0.015,
    "out of range": 0.055,
    "motion": 0.09,
    "lifted": 0.07,
    "no pulse": 0.04,
}
_SWAYING_SHARE = 0.4
"""Of the clips with an accelerometer."""


def _steady_bpm(rng: Generator, lowest: float = 29, highest: float = 213) -> Floats:
    change = log_uniform(rng, 0.001, 0.02) * waves.wander(rng, log_uniform(rng, 2, 20))
    return np.asarray(np.clip(log_uniform(rng, lowest, highest) * np.exp(change), 30, 210))


def _harmonics(rng: Generator, rate_bpm: Floats, count: int) -> Floats:
    strengths = np.r_[1, rng.uniform(0, (1.3, 1.3, 0.9, 0.7))][:count]
    return waves.periodic(rng, waves.cycles(rate_bpm / 60), strengths)


def _two_waves(rng: Generator, rate_bpm: Floats, delay: float, height: float) -> Floats:
    """The second wave follows after the share `delay` of a beat, and within 0.65 s."""
    period_s = 60 / float(rate_bpm.mean())
    since_s = np.linspace(0, period_s, 257) + period_s * np.arange(-1, 3)[:, None]
    width_s = rng.uniform(0.04, 0.13) * min(1, period_s / 0.75)
    delay_s = min(delay * period_s, rng.uniform(0.5, 0.65))
    first, second = (np.exp(-0.5 * ((since_s - at_s) / width_s) ** 2) for at_s in (0, delay_s))
    shape = (first + height * second).sum(axis=0)
    return waves.one_cycle(shape, waves.cycles(rate_bpm / 60) + rng.random())


def _clean(rng: Generator, wave: Floats, rate_bpm: Floats) -> Clip:
    baseline = log_uniform(rng, 0.005, 0.3) * waves.wander(rng, rng.uniform(1.5, 4))
    return synthesised(rng, wave / np.ptp(wave) + baseline, rate_bpm)


def _lifted(rng: Generator) -> Clip:
    """A finger that is lifted and replaced, again and again. Half a window of pulse counts."""
    rate_bpm, period_s = _steady_bpm(rng, 50, 150), rng.uniform(30, 45)
    turns = waves.cycles(rate_bpm / 60)
    wave = sum(rng.uniform(0.25, 0.55) ** n * np.sin(2 * np.pi * (n + 1) * turns) for n in range(3))
    clip, start_s = _clean(rng, np.asarray(wave), rate_bpm), rng.uniform(0, period_s)

    def worn(time_s: ArrayLike) -> Floats:
        return np.asarray(np.add(time_s, start_s) % period_s < period_s / 2, dtype=float)

    level = rng.choice((0, log_uniform(rng, 0.3, 30)))
    shares = (worn(ENDS_S - SPAN_S / 2) + worn(ENDS_S - 0.1)) / 2
    rates_bpm = np.where(shares == 0.5, np.nan, shares * clip.rates_bpm)
    return clip._replace(light=np.where(worn(TIME_S), clip.light, level), rates_bpm=rates_bpm)


def beside_interference(rng: Generator) -> Clip:
    """A noisy pulse, and a steady line of half to four times its power that is no harmonic."""
    rate_bpm = _steady_bpm(rng, 55, 120)
    lines_bpm = np.arange(max(1.25 * rate_bpm.mean(), 130), 210)
    multiples = lines_bpm / rate_bpm.mean()
    line_bpm = rng.choice(lines_bpm[abs(multiples - np.rint(multiples)) > 0.2])
    pulse = waves.periodic(rng, waves.cycles(rate_bpm / 60), np.r_[1, rng.uniform(0, (0.5, 0.2))])
    line = waves.periodic(rng, TIME_S * line_bpm / 60, np.r_[1, rng.uniform(0, 0.4)])
    noise = log_uniform(rng, 0.7, 2) * rng.standard_normal(len(TIME_S))
    wave = waves.unit(pulse) + log_uniform(rng, 0.7, 2) * waves.unit(line) + noise
    return _clean(rng, wave, rate_bpm)


def _beside_aliases(rng: Generator) -> Clip:
    """A pulse so fast that sparse sampling folds its harmonics into the band."""
    rate_bpm = _steady_bpm(rng, lowest=175)
    return _clean(rng, _harmonics(rng, rate_bpm, 5), rate_bpm)


def _beside_second_harmonic(rng: Generator) -> Clip:
    rate_bpm = _steady_bpm(rng, highest=105)
    strengths = np.r_[1, rng.uniform(0.6, 1.3)]
    return _clean(rng, waves.periodic(rng, waves.cycles(rate_bpm / 60), strengths), rate_bpm)


_RIVAL_PEAKS = {beside_interference: 0.02, _beside_aliases: 0.03, _beside_second_harmonic: 0.04}
"""Shares of all rare clips, in whose spectrum another peak rivals that of the pulse. Interference
alone would teach the network to doubt every such spectrum."""


class RareClips(Clips):
    def draw(self, rng: Generator, has_axes: bool) -> Clip:
        for make, share in _RIVAL_PEAKS.items():
            if rng.random() < share:
                return make(rng)
        if has_axes and rng.random() < _SWAYING_SHARE:
            return self._swaying(rng)
        match list(_SHARES)[rng.choice(len(_SHARES), p=list(_SHARES.values()))]:
            case "harmonics":
                rate_bpm = _steady_bpm(rng)
                return _clean(rng, _harmonics(rng, rate_bpm, rng.choice((2, 5, 5, 5))), rate_bpm)
            case "two waves":
                rate_bpm = _steady_bpm(rng)
                wave = _two_waves(rng, rate_bpm, rng.uniform(0.15, 0.5), rng.uniform(0, 0.68))
                return _clean(rng, wave, rate_bpm)
            case "late wave":
                rate_bpm = _steady_bpm(rng, 42, 68)
                wave = _two_waves(rng, rate_bpm, rng.uniform(0.42, 0.49), rng.uniform(0.4, 0.68))
                return _clean(rng, wave, rate_bpm)
            case "sine":
                rate_bpm = _steady_bpm(rng, highest=rng.choice((50, 213)))
                wave = _harmonics(rng, rate_bpm, 1) + 0.2 * _harmonics(rng, rate_bpm, 2)
                return _clean(rng, wave, rate_bpm)
            case "sinus arrhythmia":
                return synthesised(rng, *beat_trains.sinus_arrhythmia(rng))
            case "fast breaths":
                return self._breathing(rng, self._retimed(rng, _steady_bpm(rng, 60, 150)))
            case "alternans":
                return synthesised(rng, *beat_trains.alternans(rng))
            case "out of range":
                return self._out_of_range(rng)
            case "motion":
                return self._recorded(rng, still=False)
            case "lifted":
                return _lifted(rng)
        return self._without_pulse(rng, has_axes)

    def _swaying(self, rng: Generator) -> Clip:
        clip, (light, axes_g) = self._without_pulse(rng, False), arms.swaying(rng)
        noise = log_uniform(rng, 0.002, 0.05) * rng.standard_normal(len(TIME_S))
        return clip._replace(light=light + noise, axes_g=clip.axes_g / 4 + axes_g)
