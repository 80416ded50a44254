"""Passes clips through a front end's noise, and the golden model's beats and series."""

import zlib
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.pulses import Pulses
from sparsebeat.models.golden.series import Series
from sparsebeat.models.scene import NOMINAL_DC_NA
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import instants
from sparsebeat.spec.rates import DECIMATION, HOP_SLOTS, SLOT_HZ
from sparsebeat.training.breathing import clips
from sparsebeat.training.breathing.clips import CLIP_HOPS, WARM_HOPS, Clip, Source
from sparsebeat.training.examples import PLAIN, Examples, Rig
from sparsebeat.training.waves import log_uniform

_PERFUSIONS = (0.015, 0.06)
_RATIOS = (Ratio.CR10,) * 6 + (Ratio.CR8, Ratio.CR1)


def _banks(rng: Generator, clip: Clip, rig: Rig) -> Iterator[Bank]:
    ratio, light = _RATIOS[rng.integers(len(_RATIOS))], clip.light
    hops = [
        np.array(instants(ratio, hop % 2, rig.pattern)) + hop * HOP_SLOTS
        for hop in range(WARM_HOPS + CLIP_HOPS)
    ]
    places = np.concatenate(hops) / SLOT_HZ * light.rate_hz
    heights = np.interp(places, np.arange(len(light.values)), light.values)
    heights = (heights - np.median(heights)) * log_uniform(rng, *_PERFUSIONS)
    seen_na = NOMINAL_DC_NA * np.exp(heights.clip(-3, 3))
    noise_na = rig.front_end.entry_noise_na(seen_na) / (
        DECIMATION**0.5 if ratio == Ratio.CR1 else 1
    )
    seen = (seen_na + noise_na * rng.standard_normal(len(seen_na))) // rig.front_end.entry_na
    limit = (1 << widths.BANK - 1) - 1
    changes = np.diff(seen, prepend=seen[0]).clip(-limit, limit).astype(int)[:, None]
    for hop, own in enumerate(np.split(changes, np.cumsum([len(each) for each in hops])[:-1])):
        yield Bank(ratio, hop, changes=own.tolist(), own=rig.pattern)


def _example(rng: Generator, clip: Clip, rig: Rig) -> Examples:
    pulses, series = Pulses(rig.front_end.register_settings().noise), Series()
    found, whole = defaultdict(list), []
    for hop, bank in enumerate(_banks(rng, clip, rig)):
        series.begin_hop()
        for beat, interval in pulses.find(bank, sound=True, irregular=False):
            if interval:
                series.take(beat, interval)
        if hop >= WARM_HOPS:
            whole.append(series.whole)
            for name, values in series.features(pulses.upstrokes.period).items():
                found[name].append(values)
    rates = np.where(whole, clip.rates_per_min, np.nan).astype(np.float32)
    return {name: np.array(hops, np.int16) for name, hops in found.items()} | {"rate": rates}


def group(source: Source | None, count: int, seed: int, rig: Rig = PLAIN) -> Examples:
    """Of one recording, or synthetic: by clip, then by hop, then by channel and bin."""
    rng = np.random.default_rng([seed, zlib.crc32(source.name.encode()) if source else 0])
    made = [
        _example(rng, clips.cut(rng, source) if source else clips.synthesised(rng), rig)
        for _ in range(count)
    ]
    return {name: np.array([each[name] for each in made]) for name in made[0]}
