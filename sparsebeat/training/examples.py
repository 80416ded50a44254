"""Passes clips through a front end's noise, and the golden model's light control and features."""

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
from sparsebeat.models.golden.light_control import Dimmer
from sparsebeat.models.scene import NOMINAL_DC_NA, NOMINAL_LED_CODE, Floats
from sparsebeat.spec import light, tracking, widths
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import Slots, instants
from sparsebeat.spec.rates import BINS, DECIMATION, HOP_SLOTS, SLOT_HZ, SPAN_HOPS
from sparsebeat.training.clips import ENDS_S, NO_PULSE, Clips
from sparsebeat.training.corpus import RATE_HZ, Source
from sparsebeat.training.rare_clips import RareClips
from sparsebeat.training.waves import CLIP_HOPS, log_uniform

Examples = dict[str, NDArray[Any]]
"""The network's inputs by name, `rate_bpm`, and the `age` of the track in windows.

Each is indexed by example, then by window, then by bin.
"""

GROUP_CLIPS = 50
_PERFUSIONS = (0.003, 0.05)
_SCHEDULES = ("10",) * 10 + ("mixed",) * 6 + ("30",) * 2 + ("8", "1")
_AUTO_SHARE = 0.5
_SHORT_CLIPS = 5
"""Most examples of rare clips are a row of so many short ones, and the tracker starts afresh at
each. It thus learns to find a pulse quickly, and sees more shapes in the same time."""
_LOWEST_CODE = light.NOMINAL - (NOMINAL_LED_CODE.bit_length() - 1)
"""The brightness at which the current is code 1."""
_GOALS = (-14, 22)
"""Around the usual one, in sixteenths of a doubling."""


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


class _Led:
    """The brightness of many clips' LEDs: by the core's own control, or by its boost.

    There is no network yet to track a bin or to be sure of it. So the control is shown the true
    rate's bin, and is unsure now and then.
    """

    def __init__(self, rng: Generator, rig: Rig, auto: NDArray[np.bool_]) -> None:
        self._rng, self._auto = rng, auto
        self._dimmer = Dimmer(rig.front_end.register_settings().noise)
        self._extra, self._sure = rng.integers(*_GOALS, len(auto)), np.ones_like(auto)
        self.now = self.next = np.full(len(auto), light.NOMINAL)

    def steer(self, features: Features, rates_bpm: Floats, sparse: bool) -> None:
        bins = (
            16 * np.nan_to_num(rates_bpm, nan=80) - tracking.LOWEST_IN_BIN
        ) // tracking.HR_PER_BIN
        spectrum = np.broadcast_to(features.spectrum.T, (len(bins), BINS))
        self._dimmer.measure(
            features, spectrum[np.arange(len(bins)), bins.clip(0, BINS - 1).astype(int)]
        )
        self._sure ^= self._rng.random(len(bins)) < np.where(self._sure, 0.03, 0.12)
        moving = features.values.get("motion", np.asarray(0)) > tracking.MOVING
        self._dimmer.choose(self._extra, self._sure, moving, sparse)
        chosen = np.where(self._auto, self._dimmer.brightness, light.NOMINAL + features.boost)
        self.now, self.next = self.next, np.maximum(chosen, _LOWEST_CODE)


def sensed(
    rng: Generator,
    light_na: Floats,
    axes_g: Floats | None,
    ratios: Sequence[Ratio],
    flicker_na: Floats | float = 0,
    rig: Rig = PLAIN,
    rates_bpm: Floats | None = None,
) -> Examples:
    """The features of many lights at once, with the front end's noise and the LED control.

    Without `rates_bpm`, which has a row for each light, every LED only has the boost.
    """
    features, found, clips = Features(), defaultdict(list), len(light_na)
    led = _Led(rng, rig, rng.random(clips) < _AUTO_SHARE * (rates_bpm is not None))
    before, stepped = None, np.zeros(clips, dtype=bool)
    flicker_hz = rng.choice((100, 120), clips) + rng.normal(0, 0.04, clips)
    for hop, ratio in enumerate(ratios):
        slots = np.array(instants(ratio, hop % 2, rig.pattern)) + hop * HOP_SLOTS
        seen_na = _at(light_na, slots) * 2.0 ** (led.now - light.NOMINAL)
        if ratio != Ratio.CR1:  # which averages a lamp away
            seen_na += flicker_na * np.sin(2 * np.pi * np.outer(slots / SLOT_HZ, flicker_hz))
        noise_na = rig.front_end.entry_noise_na(seen_na)
        noise_na /= DECIMATION**0.5 if ratio == Ratio.CR1 else 1
        seen = (seen_na + noise_na * rng.standard_normal(seen_na.shape)) // rig.front_end.entry_na
        changes = np.diff(seen, axis=0, prepend=seen[:1] if before is None else before)
        changes[:2, stepped] = 0
        before, stepped, limit = seen[-1:], led.now != led.next, (1 << widths.BANK - 1) - 1
        samples = [[sample] for sample in changes.clip(-limit, limit).astype(np.int64)]
        bank = Bank(ratio, hop, changes=samples, own=rig.pattern, brightness=led.next)
        if axes_g is not None:
            limit = (1 << widths.ACCEL - 1) - 1
            codes = np.rint(_at(axes_g, slots) * widths.ACCEL_PER_G).clip(-limit, limit)
            bank.acceleration = [list(sample.T) for sample in codes.astype(np.int64)]
        full, window = features.update(bank), max(hop + 1 - SPAN_HOPS, 0)
        true_bpm = np.zeros(clips) if rates_bpm is None else rates_bpm[:, window]
        led.steer(features, true_bpm, Ratio.CR30 in ratios[hop + 2 : hop + 3])
        if full:
            for name, values in features.values.items():
                found[name].append(values.astype(np.int16))
    return {
        name: np.ascontiguousarray(np.moveaxis(np.array(hops), -1, 0))
        for name, hops in found.items()
    }


def group(
    sources: Sequence[Source], seed: int, number: int, rig: Rig = PLAIN, *, rare: bool = False
) -> Examples:
    """`GROUP_CLIPS` examples that share their ratios, and whether there is an accelerometer."""
    rng = np.random.default_rng([seed, number])
    maker, has_axes = Clips(sources), number % 7 not in (2, 5)
    parts, schedule = 1, _SCHEDULES[number % len(_SCHEDULES)]
    if rare:
        maker, has_axes = RareClips(sources), number % 7 < 2
        parts = _SHORT_CLIPS if number % 3 else 1
        schedule = "10" if rng.random() < 0.5 else schedule
    clips = [maker.draw(rng, has_axes) for _ in range(GROUP_CLIPS * parts)]
    windows = len(ENDS_S) // parts
    perfusion = np.array([[log_uniform(rng, *_PERFUSIONS)] for _ in clips])
    perfusion *= rng.choice((-1, 1), perfusion.shape)
    heights = np.array([clip.light - np.median(clip.light) for clip in clips])
    light_na = NOMINAL_DC_NA * np.exp(np.clip(heights * perfusion, -3, 3))
    rates_bpm = np.array([clip.rates_bpm[:windows] for clip in clips])
    # Now and then a lamp flickers: weakly beside a pulse, and at any strength without one.
    pulseless = np.array([(clip.rates_bpm == NO_PULSE).all() for clip in clips])
    flicker_na = (
        NOMINAL_DC_NA * abs(perfusion[:, 0]) * 10 ** rng.uniform(-1.5, 1.2 * pulseless - 0.4)
    )
    examples = sensed(
        rng,
        light_na,
        np.array([clip.axes_g for clip in clips]) if has_axes else None,
        _schedule(rng, schedule)[: windows + SPAN_HOPS - 1],
        flicker_na * (rng.random(len(clips)) < 0.03 + 0.2 * pulseless),
        rig,
        rates_bpm,
    )
    examples["rate_bpm"] = rates_bpm.astype(np.float32)
    examples["age"] = np.tile(np.arange(windows, dtype=np.int16), (len(clips), 1))
    return {
        name: values.reshape(GROUP_CLIPS, len(ENDS_S), *values.shape[2:])
        for name, values in examples.items()
    }
