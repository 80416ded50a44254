"""What the tracker's network is shown of each window.

As in `conditioning`, every value may have a last axis of recordings.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from sparsebeat.models.golden import spectrum
from sparsebeat.models.golden.arithmetic import Integers, log16, logs16
from sparsebeat.models.golden.conditioning import Conditioner, Hop
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.window import Window
from sparsebeat.spec import tracking
from sparsebeat.spec.patterns import instants
from sparsebeat.spec.rates import BINS, SPAN_HOPS

_ZERO = np.asarray(0)


class Features:
    """Takes one bank a hop. From the fourth on, `values` has the network's inputs by name."""

    def __init__(self, photodiodes: int = 1) -> None:
        self._conditioner = Conditioner(photodiodes)
        self.mixer = self._conditioner.mixer
        self.hops: deque[Hop] = deque(maxlen=SPAN_HOPS)
        self.values: dict[str, Integers] = {}
        self.spectrum = np.zeros(BINS, dtype=np.int64)
        self.sample_count = self._axis = 0
        self.boost = np.asarray(False)
        self._memory = self._amplitude = self._usual_amplitude = self._usual_motion_amplitude = (
            _ZERO
        )
        self._last_accel_spectrum = self._last_two_accel_spectra = self._frozen_hops = _ZERO
        self.dead_axes = np.asarray(False)

    def update(self, bank: Bank) -> bool:
        """Returns whether the window is full."""
        self.hops.append(hop := self._conditioner.condition(bank))
        limit = np.where(self.boost, tracking.BOOST_UNTIL, tracking.BOOST_BELOW)
        self.boost = hop.strength < limit
        self._describe_hop(hop)
        if len(self.hops) < SPAN_HOPS:
            return False
        self.sample_count = sum(len(hop.pulse) for hop in self.hops)
        self._describe_axis()
        self._describe_pulse()
        return True

    def window(self) -> Window:
        """Returns the newest window of a single recording."""
        banks = [hop.bank for hop in self.hops]
        return Window(
            full=len(banks) == SPAN_HOPS,
            values={name: v if v.ndim else int(v) for name, v in self.values.items()},
            spectrum=self.spectrum,
            sample_count=self.sample_count,
            skewed=bool(abs(self.hops[-1].skew) > self.sample_count * tracking.SKEWED >> 8),
            votes=sum(bank.votes for bank in banks),
            dark=any(bank.dark for bank in banks),
            saturated=any(bank.saturated for bank in banks),
        )

    def powers(self, hops: Sequence[Integers]) -> Integers:
        """The spectrum of one channel of the window."""
        ratios = [hop.bank.ratio for hop in self.hops]
        oldest = self.hops[0].bank
        return spectrum.tracked(ratios, oldest.stamp, np.concatenate(hops), oldest.own)

    def lane_terms(self, lane: int) -> Integers:
        """C and S of one photodiode. Until the window is full, its older hops count as zero."""
        newest, missing = self.hops[-1].bank, SPAN_HOPS - len(self.hops)
        ratios = [newest.ratio] * missing + [hop.bank.ratio for hop in self.hops]
        first = newest.stamp + 1 - SPAN_HOPS
        absent = sum(
            len(instants(newest.ratio, (first + n) % 2, newest.own)) for n in range(missing)
        )
        values = np.concatenate([np.zeros(absent, int), *(hop.lanes[lane] for hop in self.hops)])
        return spectrum.tracked_terms(ratios, first, values, newest.own)

    def _describe_hop(self, hop: Hop) -> None:
        amplitude, motion_amplitude = logs16(hop.magnitude), logs16(hop.motion_amplitude)
        if len(self.hops) == 1:
            self._usual_amplitude, self._usual_motion_amplitude = (
                amplitude << 4,
                motion_amplitude << 3,
            )
            self._amplitude = amplitude
        # Neither a step of the LED nor a change of photodiode must look like a change of amplitude.
        step = np.where(hop.step_up | hop.new_lead, amplitude - self._amplitude, 0)
        self._amplitude, self._usual_amplitude = (
            self._amplitude + step,
            self._usual_amplitude + 16 * step,
        )
        if hop.axes:
            frozen = ~np.any(hop.axes, axis=(0, 1))
            self._frozen_hops = np.minimum(self._frozen_hops + 1, tracking.DEAD_HOPS) * frozen
            self.dead_axes = self._frozen_hops == tracking.DEAD_HOPS
        slow_change = amplitude - (self._usual_amplitude >> 4)
        onset = motion_amplitude - (self._usual_motion_amplitude >> 3)
        self.values |= {
            "fast_change": amplitude - self._amplitude << 1,
            "slow_change": slow_change << 1,
            "cancelled": amplitude - logs16(hop.pulse_magnitude) << 2,
            "motion_amplitude": motion_amplitude,
            "onset": onset << 1,
            "axes": np.zeros_like(amplitude) + tracking.HAS_AXES * bool(hop.axes) * ~self.dead_axes,
        }
        self._amplitude, self._usual_amplitude = amplitude, self._usual_amplitude + slow_change
        self._usual_motion_amplitude = self._usual_motion_amplitude + onset

    def _describe_axis(self) -> None:
        """The accelerometer axes take turns, one a hop. `accel_spectrum` is the largest of the last
        three turns."""
        newest = self.hops[-1]
        fresh = np.zeros((BINS, *newest.magnitude.shape), dtype=np.int64)
        if newest.axes:
            self._axis = (self._axis + 1) % 3
            logs = logs16(self.powers([hop.axes[self._axis] for hop in self.hops]))
            fresh = np.maximum(
                logs - max(2 * log16(self.sample_count) + tracking.ACCEL_SPECTRUM_FLOOR, 0), 0
            )
        accel_spectrum = np.maximum(fresh, self._last_two_accel_spectra)
        self._last_accel_spectrum, self._last_two_accel_spectra = (
            fresh,
            np.maximum(fresh, self._last_accel_spectrum),
        )
        mask = np.maximum(fresh - np.maximum(fresh.max(axis=0) - tracking.MASK_DEPTH, 0), 0)
        self.values |= {
            "mask": mask,
            "accel_spectrum": accel_spectrum,
            "motion": accel_spectrum.max(axis=0),
        }

    def _describe_pulse(self) -> None:
        solo = self.mixer.lead if self.mixer and self.mixer.solo_hops else None
        signal = [hop.pulse if solo is None else hop.lanes[solo] for hop in self.hops]
        self.spectrum = powers = self.powers(signal)
        peak = powers.max(axis=0)
        gain = tracking.POWER_GAIN // np.maximum(peak >> 3, tracking.LEAST_PEAK)
        power = (powers >> 3) * gain >> 13
        self._memory = self._memory - (self._memory >> 2) + 4 * power
        self.values |= {
            "level": np.maximum(logs16(powers) - logs16(peak) + tracking.LEVEL_DEPTH, 0),
            "power": power,
            "memory": logs16(self._memory),
            "purity": logs16(peak) - 2 * log16(self.sample_count) - tracking.PURE_TONE << 1,
            "sample_count": np.full_like(peak, self.sample_count),
        }
