"""Passes clips through a simple front end and the golden model's features."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sparsebeat.models.afe.description import paper
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.features import Features
from sparsebeat.models.scene import NOMINAL_DC_NA, Floats
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import Slots, instants
from sparsebeat.spec.rates import DECIMATION, HOP_SLOTS, SLOT_HZ
from sparsebeat.training.clips import NO_PULSE, Clips
from sparsebeat.training.corpus import RATE_HZ, Source
from sparsebeat.training.waves import CLIP_HOPS, log_uniform

Examples = dict[str, NDArray[Any]]
"""The network's inputs by name, and `rate_bpm`: by clip, then by hop, then by bin."""

GROUP_CLIPS = 50
_PERFUSIONS = (0.003, 0.05)
_SCHEDULES = ("10",) * 10 + ("mixed",) * 5 + ("30",) * 3 + ("8", "1")


class Rig(NamedTuple):
    """What the weights are trained for."""

    front_end: FrontEnd
    pattern: Slots | None = None

    @property
    def options(self) -> str:
        front_end = f" --afe {self.front_end.name}" * (self.front_end != PLAIN.front_end)
        return front_end + (f" --pattern ({len(self.pattern)} samples)" if self.pattern else "")


PLAIN = Rig(paper("pamula"))


def _schedule(rng: Generator, name: str) -> list[Ratio]:
    if name != "mixed":
        return [Ratio[f"CR{name}"]] * CLIP_HOPS
    switches = np.cumsum(rng.random(CLIP_HOPS) < rng.uniform(0.08, 0.25))
    return [Ratio.CR30 if count % 2 else Ratio.CR10 for count in switches]


def _at(values: Floats, slots: NDArray[np.int64]) -> Floats:
    index, part = np.divmod(slots * RATE_HZ / SLOT_HZ, 1)
    before = index.astype(int)
    after = np.minimum(before + 1, values.shape[-1] - 1)
    between: Floats = values[..., before] * (1 - part) + values[..., after] * part
    return np.moveaxis(between, -1, 0)


def sensed(
    rng: Generator,
    light_na: Floats,
    axes_g: Floats | None,
    ratios: Sequence[Ratio],
    flicker_na: Floats | float = 0,
    rig: Rig = PLAIN,
) -> Examples:
    """The features of many lights at once, with the front end's noise and the LED's boost."""
    features, found = Features(), defaultdict(list)
    drive, before = np.ones(len(light_na)), None
    flicker_hz = rng.choice((100, 120), len(light_na)) + rng.normal(0, 0.04, len(light_na))
    for hop, ratio in enumerate(ratios):
        slots = np.array(instants(ratio, hop % 2, rig.pattern)) + hop * HOP_SLOTS
        seen_na = _at(light_na, slots)
        if ratio != Ratio.CR1:  # which averages a lamp away
            seen_na += flicker_na * np.sin(2 * np.pi * np.outer(slots / SLOT_HZ, flicker_hz))
        noise_na = rig.front_end.entry_noise_na(seen_na * drive) / (
            DECIMATION**0.5 if ratio == Ratio.CR1 else 1
        )
        noisy_na = seen_na + noise_na / drive * rng.standard_normal(seen_na.shape)
        changes = np.diff(noisy_na, axis=0, prepend=noisy_na[:1] if before is None else before)
        before, limit = noisy_na[-1:], (1 << widths.BANK - 1) - 1
        entries = (
            np.rint(changes * drive / rig.front_end.entry_na).clip(-limit, limit).astype(np.int64)
        )
        bank = Bank(ratio, hop, changes=[[entry] for entry in entries], own=rig.pattern)
        if axes_g is not None:
            limit = (1 << widths.ACCEL - 1) - 1
            codes = np.rint(_at(axes_g, slots) * widths.ACCEL_PER_G).clip(-limit, limit)
            bank.acceleration = [list(entry.T) for entry in codes.astype(np.int64)]
        drive = np.maximum(drive, 1 + features.boost)
        if features.update(bank):
            for name, values in features.values.items():
                found[name].append(values.astype(np.int16))
    return {
        name: np.ascontiguousarray(np.moveaxis(np.array(hops), -1, 0))
        for name, hops in found.items()
    }


def group(sources: Sequence[Source], seed: int, number: int, rig: Rig = PLAIN) -> Examples:
    """`GROUP_CLIPS` examples that share their ratios, and whether there is an accelerometer."""
    rng = np.random.default_rng([seed, number])
    maker, has_axes = Clips(sources), number % 7 not in (2, 5)
    clips = [maker.draw(rng, has_axes) for _ in range(GROUP_CLIPS)]
    perfusion = np.array([[log_uniform(rng, *_PERFUSIONS)] for _ in clips])
    perfusion *= rng.choice((-1, 1), perfusion.shape)
    light = np.array([clip.light - np.median(clip.light) for clip in clips])
    light_na = NOMINAL_DC_NA * np.exp(np.clip(light * perfusion, -3, 3))
    # Now and then a lamp flickers: weakly beside a pulse, and at any strength without one.
    pulseless = np.array([(clip.rates_bpm == NO_PULSE).all() for clip in clips])
    flicker_na = (
        NOMINAL_DC_NA * abs(perfusion[:, 0]) * 10 ** rng.uniform(-1.5, 1.2 * pulseless - 0.4)
    )
    examples = sensed(
        rng,
        light_na,
        np.array([clip.axes_g for clip in clips]) if has_axes else None,
        _schedule(rng, _SCHEDULES[number % len(_SCHEDULES)]),
        flicker_na * (rng.random(len(clips)) < 0.03 + 0.2 * pulseless),
        rig,
    )
    return examples | {"rate_bpm": np.array([clip.rates_bpm for clip in clips], dtype=np.float32)}
