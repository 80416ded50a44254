"""The tracker's cheap conditioning against that of Ahmmed et al., with all else alike."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from sparsebeat.bench.section import Section, reference, table
from sparsebeat.models import reference as floats
from sparsebeat.models.golden.conditioning import Conditioner
from sparsebeat.models.golden.dma import Bank
from sparsebeat.models.scene import Floats
from sparsebeat.recordings import recording, stimulus
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import instants
from sparsebeat.spec.rates import HOP_S, HOP_SLOTS, SLOT_HZ, SPAN_HOPS
from sparsebeat.workers import each

_ENTRY_NA = 0.288
_NEAR_BPM = 15


def _hampel_and_line(slots: Floats, values: Floats) -> Floats:
    """Three neighbours a side and three deviations, then the best line removed."""
    median = ndimage.median_filter(values, 7, mode="nearest")
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 3, "edge"), 7)
    deviation = 1.4826 * np.median(np.abs(windows - median[:, None]), axis=1)
    cleaned = np.where(np.abs(values - median) > 3 * deviation, median, values)
    return np.asarray(cleaned - np.polyval(np.polyfit(slots, cleaned, 1), slots))


def _found(record: Path) -> list[float]:
    """For each conditioning, the share of windows whose strongest bin is near the reference."""
    light, truth = stimulus.normalised(recording.load(record).main), reference(record)
    conditioner, hops, hits = Conditioner(), [], []
    before = light.at(0) / _ENTRY_NA
    for hop in range(int(len(light.values) / light.rate_hz / HOP_S)):
        slots = np.array(instants(Ratio.CR10, hop % 2)) + hop * HOP_SLOTS
        values = np.round([light.at(slot / SLOT_HZ) / _ENTRY_NA for slot in slots])
        changes, before = np.diff(values, prepend=round(before)).clip(-2048, 2047), values[-1]
        hops.append(
            (
                slots,
                values,
                conditioner.condition(Bank(Ratio.CR10, changes=[[int(c)] for c in changes])).pulse,
            )
        )
        if len(hops) >= SPAN_HOPS and (true_bpm := truth.get((hop + 1) * HOP_S)):
            slots, raw, ours = np.concatenate(hops[-SPAN_HOPS:], axis=1)
            spectra = (
                np.hypot(*floats.lomb_scargle_terms(slots, v))
                for v in (raw, _hampel_and_line(slots, raw), ours)
            )
            hits.append(
                [
                    abs(60 * floats.BIN_HZ[spectrum.argmax()] - true_bpm) <= _NEAR_BPM
                    for spectrum in spectra
                ]
            )
    return list(100 * np.mean(hits, axis=0))


def measure(data: Path) -> Section:
    section, rows = Section("conditioning", "Detrending and outliers"), []
    for name in ("rest", "spc01-12", "bami1"):
        if paths := section.found(data, name):
            rows.append([name, *np.mean(each(_found, [(path,) for path in paths], name), axis=0)])
    section.paragraphs += [
        f"The share of 8 s windows at CR 10, in %, whose strongest bin lies within {_NEAR_BPM} "
        "bpm of the reference. Only the "
        "conditioning differs: the spectrum is a float Lomb-Scargle, with no mask, no tracker "
        "and no front-end noise.",
        table(("set", "mean removed", "Hampel filter and linear fit", "the core's"), rows),
    ]
    return section
