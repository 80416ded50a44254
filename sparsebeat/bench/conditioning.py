"""The tracker's cheap conditioning against that of Ahmmed et al., with all else alike."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from sparsebeat import simulation
from sparsebeat.bench.section import Section, reference, table
from sparsebeat.models.golden import spectrum
from sparsebeat.models.golden.acquisition import Acquisition
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.golden.tracker import Tracker
from sparsebeat.recordings import recording, stimulus
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import instants
from sparsebeat.spec.rates import HOP_S, HOP_SLOTS
from sparsebeat.workers import each


class _PapersTracker(Tracker):
    """Conditions the pulse in floating point: a Hampel filter, then the best line removed."""

    def _powers(self, hops: list[ArrayLike]) -> list[int]:
        if hops[0] is not self._hops[0].pulse:
            return super()._powers(hops)
        banks = [hop.bank for hop in self._hops]
        slots = [
            b.stamp * HOP_SLOTS + slot for b in banks for slot in instants(b.ratio, b.stamp % 2)
        ]
        values = np.cumsum([change for bank in banks for (change,) in bank.changes], dtype=float)
        median = ndimage.median_filter(values, 7, mode="nearest")
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 3, "edge"), 7)
        deviation = 1.4826 * np.median(np.abs(windows - median[:, None]), axis=1)
        values = np.where(np.abs(values - median) > 3 * deviation, median, values)
        values -= np.polynomial.Polynomial.fit(slots, values, 1)(np.array(slots))
        scaled = np.round(values * 128 / max(np.abs(values).mean(), 1)).astype(np.int64)
        return spectrum.tracked([bank.ratio for bank in banks], banks[0].stamp, scaled)


def _errors(record: Path) -> list[float]:
    setup, truth = (
        simulation.prepare(stimulus.scene_for(recording.load(record))[0]),
        reference(record),
    )
    acquisition = Acquisition(setup.settings, setup.sensors(), ())
    trackers, errors = (_PapersTracker(setup.settings), Tracker(setup.settings)), []
    for hop in range(setup.hops):
        bank = Bank(Ratio.CR10, hop)
        for slot in instants(bank.ratio, hop % 2):
            acquisition.take(hop * HOP_SLOTS + slot, bank, boost=False)
        rates = np.array([tracker.update(bank).hr / 16 for tracker in trackers])
        if true_bpm := truth.get((hop + 1) * HOP_S):
            errors.append(np.abs(rates - true_bpm))
    return list(np.mean(errors, axis=0))


def measure(data: Path) -> Section:
    section, rows = Section("conditioning", "Detrending and outliers"), []
    for name in ("rest", "spc01-12", "bami1"):
        if paths := section.found(data, name):
            rows.append([name, *np.mean(each(_errors, [(path,) for path in paths], name), axis=0)])
    section.paragraphs += [
        "Mean absolute error in bpm at CR 10, with the same samples and the same tracker. The "
        "Hampel filter has three neighbours a side and a limit of three deviations. The tracker's "
        "constants were tuned with the core's own conditioning, which favours it. Its requests "
        "for more light are ignored here.",
        table(("set", "Hampel filter and linear fit", "the core's"), rows),
    ]
    return section
