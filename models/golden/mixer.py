"""Sums the photodiodes' signals, each weighted by how much of the pulse it holds."""

from collections.abc import Sequence

import numpy as np

from sparsebeat.models.golden.arithmetic import Integers, clamp
from sparsebeat.models.golden.lane import Conditioned
from sparsebeat.spec import photodiodes as spec
from sparsebeat.spec import tracking
from sparsebeat.spec.rates import SPAN_HOPS


def _length(parts: Sequence[int]) -> int:
    """Of a vector, within 7 %: its largest part, and 3/8 of the others."""
    sizes = list(map(abs, parts))
    return max(sizes) + ((sum(sizes) - max(sizes)) * spec.MINOR_SHARE >> 8)


class Mixer:
    """`amplitudes` has each photodiode's smoothed part of the sum's phasor at the tracked bin."""

    def __init__(self, count: int) -> None:
        self._amplitudes = [spec.FIRST_AMPLITUDE] + [0] * (count - 1)
        self.weights = [0] * count
        self.lead = 0
        self.solo_hops = 0
        """For so many more hops the lead is analysed alone: the sum has older hops of another."""

    def restart(self, lead: int) -> None:
        self._amplitudes = [spec.FIRST_AMPLITUDE * (n == lead) for n in range(len(self.weights))]
        self.lead, self.solo_hops = lead, SPAN_HOPS

    def mix(self, lanes: Sequence[Conditioned]) -> tuple[Integers, Integers]:
        """Returns the sum, at the lead's size, and its strength."""
        self.solo_hops = max(self.solo_hops - 1, 0)
        self._weigh([bool(abs(lane.filtered).mean() >= spec.LEAST_MAGNITUDE) for lane in lanes])
        lead = lanes[self.lead]
        total = np.sum(
            [lane.pulse * w >> 8 for lane, w in zip(lanes, self.weights, strict=True)], 0
        )
        size, lead_size = (int(np.abs(each).sum()) + 1 for each in (total, lead.pulse))
        gain = min((lead_size << 8) // size, spec.LARGEST_GAIN)
        pulse = np.clip(total * gain >> 8, -tracking.CLIP, tracking.CLIP)

        # Each lane was scaled by the inverse of its magnitude, and so was its noise.
        magnitude = int(lead.pulse_magnitude)
        gains = [(magnitude << 8) // int(lane.pulse_magnitude) for lane in lanes]
        noises = [
            min(each, spec.LARGEST_NOISE) * abs(weight) >> 8
            for each, weight in zip(gains, self.weights, strict=True)
        ]
        noise = clamp(_length(noises) * gain >> 8, spec.LEAST_NOISE, 256)
        return pulse, np.asarray((magnitude << 8) // noise)

    def _weigh(self, present: Sequence[bool]) -> None:
        if any(present):
            self._amplitudes = [a * here for a, here in zip(self._amplitudes, present, strict=True)]
        if not any(self._amplitudes):
            self.restart(list(present).index(True) if any(present) else 0)
        sizes = list(map(abs, self._amplitudes))
        top = max(sizes)
        cut = min(max(top * spec.CUT >> 8, spec.NOISE_AMPLITUDE), top - (top >> 3) - 1)
        for index, size in enumerate(sizes):
            weight = (max(size - cut, 0) << 8) // (top - cut)
            self.weights[index] = -weight if self._amplitudes[index] < 0 else weight
        if abs(self.weights[0]) >= spec.FIRST_LEADS:
            self.lead = 0
        elif abs(self.weights[self.lead]) < spec.LEAD_STAYS:
            self.lead = sizes.index(max(sizes))

    def adapt(self, terms: Sequence[tuple[int, int]], sample_count: int, shift: int) -> None:
        """`terms` has each photodiode's cosine and sine term at the tracked bin."""
        gain = spec.AMPLITUDE_GAIN // sample_count
        phasors = [[term * gain >> 8 for term in pair] for pair in terms]
        total = [
            sum(phasor[part] * w >> 8 for phasor, w in zip(phasors, self.weights, strict=True))
            for part in range(2)
        ]
        inverse = (1 << spec.INVERSE_SHIFT) // (_length(total) + spec.LEAST_SUM)
        direction = [part * inverse >> spec.INVERSE_SHIFT - 8 for part in total]
        for index, phasor in enumerate(phasors):
            amplitude = sum(a * b >> 8 for a, b in zip(phasor, direction, strict=True))
            self._amplitudes[index] += amplitude - self._amplitudes[index] >> shift
