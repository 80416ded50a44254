"""Readings as CSV and as a table for people."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from sparsebeat.report.readings import Readings
from sparsebeat.spec.codes import Reason
from sparsebeat.spec.registers import REGISTERS

COLUMNS = {
    "start_s": ".0f",
    "end_s": ".0f",
    "hr_bpm": ".2f",
    "valid": ".0f",
    "led_pulses": ".0f",
    "ratio": ".4f",
    "spo2_percent": ".2f",
    "ecg_hr_bpm": ".2f",
    "pat_ms": ".1f",
    "rmssd_ms": ".1f",
    "perfusion_percent": ".2f",
    "confidence": ".0f",
    "reason": "",
    "cr": ".0f",
    "ecg_flag": "",
    "led_energy": ".2f",
    "hrv_ms": ".1f",
    "rhythm": "",
    "breaths_per_min": ".1f",
}
_EXTRAS = {
    "spo2_percent": "SpO2 %",
    "ratio": "ratio",
    "rmssd_ms": "RMSSD ms",
    "perfusion_percent": "PI %",
}
_EXTRAS |= {"ecg_hr_bpm": "ECG bpm", "pat_ms": "PAT ms"}
_EXTRAS |= {"hrv_ms": "HRV ms", "breaths_per_min": "breaths/min"}


def cell(value: object, form: str) -> str:
    if isinstance(value, str):
        return value
    number = float(value)  # type: ignore[arg-type]
    return "" if math.isnan(number) else format(number, form)


def as_text(value: str) -> str:
    """Keeps a spreadsheet from running a user's text as a formula."""
    return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value


def to_csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()


def results_csv(results: Readings) -> str:
    columns = [
        [cell(value, form) for value in getattr(results, name)] for name, form in COLUMNS.items()
    ]
    return to_csv(COLUMNS, zip(*columns, strict=True))


def row_csv(row: Mapping[str, object], *, header: bool) -> str:
    text = to_csv(COLUMNS, [[cell(row[name], form) for name, form in COLUMNS.items()]])
    return text if header else text.partition("\n")[2]


def beat_files(results: Readings) -> dict[str, str]:
    rows = sorted(
        (time, source, interval, irregular)
        for source, beats in (("ppg", results.ppg_beats), ("ecg", results.ecg_beats))
        for time, interval, irregular in zip(
            beats.time_s, beats.interval_ms, beats.irregular, strict=True
        )
    )
    intervals = [
        (f"{time:.4f}", source, f"{interval:.1f}", int(irregular) if source == "ppg" else "")
        for time, source, interval, irregular in rows
        if not math.isnan(interval)
    ]
    return {
        "beats.csv": to_csv(
            ("time_s", "source"), ((f"{time:.4f}", source) for time, source, *_ in rows)
        ),
        "intervals.csv": to_csv(("time_s", "source", "interval_ms", "irregular"), intervals),
    }


def samples_csv(results: Readings) -> str:
    rows = (
        (f"{time:.5f}", channel, value)
        for channel, (times, values) in results.samples.items()
        for time, value in zip(times, values, strict=True)
    )
    return to_csv(("time_s", "channel", "value"), rows)


def aligned(columns: Mapping[str, Sequence[str]]) -> str:
    """Right-aligned, but for the last column."""
    *numbers, words = ([name, *cells] for name, cells in columns.items())
    padded = []
    for column in numbers:
        width = max(map(len, column))
        padded.append([text.rjust(width) for text in column])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*padded, words, strict=True))


def in_words(word: int) -> str:
    """A word of the register RESULT, much as a board prints it."""
    result = REGISTERS["RESULT"].unpack(word)
    if result["valid"]:
        return f"{result['hr'] / 16:.1f} bpm, confidence {result['confidence']}"
    return f"no reading: {Reason(result['reason']).name.lower().replace('_', ' ')}"


def for_people(results: Readings, reference: Mapping[float, float], reference_name: str) -> str:
    def dashed(values: Iterable[object], form: str) -> list[str]:
        return [cell(value, form) or "-" for value in values]

    columns = {"from s": dashed(results.start_s, ".0f"), "to s": dashed(results.end_s, ".0f")}
    columns["bpm"] = dashed(np.where(results.valid, results.hr_bpm, math.nan), ".1f")
    if reference:
        columns[reference_name] = dashed(
            (reference.get(end, math.nan) for end in results.end_s), ".1f"
        )
    columns |= {
        "confidence": dashed(results.confidence, ".0f"),
        "LED pulses": dashed(results.led_pulses, ".0f"),
        "LED energy": dashed(results.led_energy / np.diff(results.end_s, prepend=0), ".1f"),
    }
    for name, title in _EXTRAS.items():
        if not np.isnan(values := getattr(results, name)).all():
            columns[title] = dashed(values, ".3f" if name == "ratio" else ".1f")
    if any(results.rhythm):
        columns["rhythm"] = [
            verdict.replace("_", " ") or "-" for verdict in results.rhythm.tolist()
        ]
    columns["note"] = [
        ", ".join(filter(None, (reason * (not math.isnan(hr)), flag and f"ECG {flag}"))).replace(
            "_", " "
        )
        for reason, flag, hr in zip(
            results.reason.tolist(), results.ecg_flag.tolist(), results.hr_bpm, strict=True
        )
    ]
    return aligned(columns)
