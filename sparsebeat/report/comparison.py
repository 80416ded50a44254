"""A reference on the windows of a run, and the lag between the two."""

import math
from typing import Literal, NamedTuple

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.scene import Floats
from sparsebeat.references.kinds import Reference
from sparsebeat.report.readings import Readings

Lag = float | Literal["auto"] | None
"""How many seconds later than the recording the reference runs. "auto" applies the estimate."""

_SEARCHED_S = 60
_FINE_STEP_S = 0.25
_LEAST_WINDOWS = 20
_LARGEST_ERROR_BPM = 10
_DISTINCT = 0.8
"""A lag is reported only if it brings the error under this share of that at a typical other lag."""


class Comparison(NamedTuple):
    rates: dict[float, float]
    """The reference heart rate, by the end of each window that has one."""
    source: str = ""
    lag_s: float = 0
    """As applied."""
    estimated_lag_s: float = math.nan
    notes: tuple[str, ...] = ()

    def in_words(self) -> list[str]:
        lines = [f"Note: {note}." for note in self.notes]
        if self.lag_s:
            lines.append(f"A lag of {self.lag_s:+g} s was applied to the reference.")
        if not math.isnan(best_s := self.estimated_lag_s) and not best_s == self.lag_s != 0:
            advice = "; --lag auto would apply it" * (best_s != self.lag_s)
            lines.append(f"The estimated lag of the reference is {best_s:+g} s{advice}.")
        return lines


def checked_lag(lag: object) -> Lag:
    if lag is None:
        return None
    if str(lag).strip().lower() == "auto":
        return "auto"
    try:
        if math.isfinite(seconds := float(str(lag).replace(",", "."))):
            return seconds
    except ValueError:
        pass
    raise InputError(f"a lag is a number of seconds, or auto, and not {lag!r}")


def _span_s(results: Readings) -> float:
    return float(results.end_s[0] - results.start_s[0])


def estimated_lag_s(results: Readings, reference: Reference, around_s: float = 0) -> float:
    """The lag at which the valid readings agree best. A steady heart rate does not show one."""
    ends_s, bpm = results.end_s[results.valid], results.hr_bpm[results.valid]

    def errors_at(lags_s: Floats) -> Floats:
        sums, counts = np.zeros(len(lags_s)), np.zeros(len(lags_s))
        for index, lag_s in enumerate(lags_s):
            errors = np.abs(bpm - reference.rates_bpm(ends_s + lag_s, _span_s(results)))
            known = errors[~np.isnan(errors)].clip(max=_LARGEST_ERROR_BPM)
            sums[index], counts[index] = known.sum(), len(known)
        enough = counts >= max(_LEAST_WINDOWS, counts.max() / 2)
        return np.where(enough, sums / counts.clip(1), math.nan)

    lags_s = around_s + np.arange(-_SEARCHED_S, _SEARCHED_S + 1.0)
    if np.isnan(errors := errors_at(lags_s)).all():
        return math.nan
    best = int(np.nanargmin(errors))
    if best in (0, len(lags_s) - 1) or not errors[best] < _DISTINCT * np.nanmedian(errors):
        return math.nan
    near_s = lags_s[best] + _FINE_STEP_S * np.arange(-3, 4.0)
    return float(near_s[np.nanargmin(errors_at(near_s))])


def compared(results: Readings, reference: Reference | None, lag: Lag = None) -> Comparison:
    lag = checked_lag(lag)
    if reference is None or np.isnan(results.hr_bpm).all():
        return Comparison({}, notes=("there is no reference to apply --lag to",) * bool(lag))
    given_s, notes = lag if isinstance(lag, float) else 0, list(reference.notes)
    best_s = estimated_lag_s(results, reference, given_s)
    if lag == "auto" and math.isnan(best_s):
        notes.append("the heart rate changes too little to show a lag, so none was applied")
    lag_s = best_s if lag == "auto" and not math.isnan(best_s) else given_s
    if not (rates := reference.by_end(results.end_s, _span_s(results), lag_s)):
        first_s, last_s = reference.times_s[[0, -1]] - lag_s
        notes.append(
            f"no row of the reference was used: it runs from {first_s:,.0f} to {last_s:,.0f} s of "
            f"the recording, and the windows end from {results.end_s[0]:,.0f} to "
            f"{results.end_s[-1]:,.0f} s; if its clock or time zone differs, give --lag SECONDS"
        )
    return Comparison(rates, reference.source, lag_s, best_s, tuple(notes))
