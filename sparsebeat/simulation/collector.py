"""Turns the core's words into `Results`. Nothing here computes a vital sign: it converts units."""

import math
from array import array
from collections import defaultdict

import numpy as np

from sparsebeat.models.golden.core import Output
from sparsebeat.planning.setup import Setup
from sparsebeat.report.readings import Beats, Run
from sparsebeat.simulation.results import Results
from sparsebeat.spec import beats, qrs, widths
from sparsebeat.spec.codes import Channel, Event, Mode, Ratio, Reason, Rhythm
from sparsebeat.spec.patterns import ratio_of
from sparsebeat.spec.rates import HOP_S, SLOT_HZ, SPAN_HOPS, TICK_HZ
from sparsebeat.spec.registers import REGISTERS, signed

_MS = 1000 / beats.TIME_HZ
_UNITS = {
    Event.RATIO: ("ratio", 1 / (1 << beats.RATIO_FRACTION)),
    Event.SPO2: ("spo2_percent", 1 / 64),
    Event.ECG_RATE: ("ecg_hr_bpm", 1 / 16),
    Event.RMSSD: ("rmssd_ms", _MS),
    Event.HRV: ("hrv_ms", _MS),
    Event.BREATHING: ("breaths_per_min", 1 / 16),
    Event.PERFUSION: ("perfusion_percent", 100 / 65_536),
}
_ECG_FLAGS = {qrs.NO_SIGNAL: "no_signal", qrs.NOISY: "noisy", qrs.DIFFERS: "differs"}
_WORDS = ("ecg_flag", "rhythm")
_OPTIONAL = ("pat_ms", *(name for name, _ in _UNITS.values()))


def reason_name(reason: Reason) -> str:
    """As the column `reason` has it."""
    return "" if reason == Reason.NONE else reason.name.lower()


class Collector:
    """Takes a run's outputs in order."""

    def __init__(self, setup: Setup) -> None:
        self._scene, self._pattern = setup.scene, setup.config.pattern
        self._span_hops = 2 if setup.settings.mode == Mode.CLASSIC else SPAN_HOPS
        self._hops = self._pulses = 0
        self._energy = 0.0
        self._rows: dict[str, list[float | str]] = defaultdict(list)
        self._beats: dict[Event, list[list[float]]] = {Event.PULSE: [], Event.QRS: []}
        self._arrivals: list[float] = []
        self._arrival_hop = -SPAN_HOPS
        self._spectra = array("i")
        self._samples: dict[int, tuple[array[int], array[int]]] = defaultdict(
            lambda: (array("q"), array("q"))
        )

    @property
    def rows(self) -> int:
        return len(self._rows["end_s"])

    def add(self, output: Output) -> dict[str, float | str] | None:
        """Returns the row, if this hop gives one."""
        self._hops += 1
        self._pulses += output.led_pulses
        self._energy += output.led_energy
        row: dict[str, float | str] = dict.fromkeys(_OPTIONAL, math.nan) | dict.fromkeys(_WORDS, "")
        self._add_events(output.events, row)
        for word in output.samples:
            sample = REGISTERS["SAMPLE_FIFO"].unpack(word)
            moments, values = self._samples[sample["channel"]]
            before = moments[-1] if moments else 0
            moments.append(before + (sample["moment"] - before) % 256)
            values.append(signed(sample["value"], widths.WIDE))
        if output.result is None or self._hops < self._span_hops:
            return None

        result = REGISTERS["RESULT"].unpack(output.result)
        if result["reason"] in (Reason.NO_CONTACT, Reason.SATURATED):
            row["ratio"] = math.nan
        if result["reason"] == Reason.FAULT:  # as in VITALS, and on the port `spo2`
            row |= dict.fromkeys(("spo2_percent", "hrv_ms", "breaths_per_min"), math.nan)
            row["rhythm"] = ""
        if self._hops - self._arrival_hop < self._span_hops:
            row["pat_ms"] = self._arrivals[-1]
        row |= {
            "start_s": (self._hops - self._span_hops) * HOP_S,
            "end_s": self._hops * HOP_S,
            "hr_bpm": result["hr"] / (1 << widths.HR_FRACTION) if self._scene.primary else math.nan,
            "valid": result["valid"],
            "led_pulses": self._pulses,
            "led_energy": self._energy,
            "confidence": result["confidence"],
            "reason": reason_name(Reason(result["reason"])),
            "cr": ratio_of(Ratio(result["used_cr"]), self._pattern),
        }
        for name, value in row.items():
            self._rows[name].append(value)
        self._spectra.extend(output.spectrum or ())
        self._pulses, self._energy = 0, 0.0
        return row

    def _add_events(self, words: list[int], row: dict[str, float | str]) -> None:
        if not words:
            return
        found: dict[Event, list[int]] = defaultdict(list)
        for event in map(REGISTERS["EVENT_FIFO"].unpack, words):
            found[Event(event["kind"])].append(event["payload"])
        for kind, (name, unit) in _UNITS.items():
            row.update(
                (name, payload % 65_536 * unit)
                for payload in found[kind]
                if payload & beats.VALID or kind == Event.RATIO
            )
        for payload in found[Event.ECG_RATE]:
            row["ecg_flag"] = next((name for bit, name in _ECG_FLAGS.items() if payload & bit), "")
        for payload in filter(None, found[Event.RHYTHM]):
            row["rhythm"] = Rhythm(payload - beats.VALID).name.lower()
        if found[Event.ARRIVAL]:
            self._arrivals += [payload * _MS for payload in found[Event.ARRIVAL]]
            self._arrival_hop = self._hops

        for kind, interval_kind in (
            (Event.PULSE, Event.PULSE_INTERVAL),
            (Event.QRS, Event.RR_INTERVAL),
        ):
            known, intervals = self._beats[kind], found[interval_kind]
            for age in found[kind]:
                time = self._hops * HOP_S * beats.TIME_HZ - age
                # A beat after a break comes without an interval.
                follows = known and intervals and time - known[-1][0] == intervals[0] % 65_536
                payload = intervals.pop(0) if follows else 0
                known.append([time, payload % 65_536 or math.nan, payload & beats.VALID])

    def _beats_of(self, kind: Event, lag_s: float) -> Beats:
        time, interval, irregular = np.array(self._beats[kind], dtype=float).reshape(-1, 3).T
        return Beats(time / beats.TIME_HZ - lag_s, interval * _MS, irregular > 0)

    def results(
        self, run: Run, lit_slots: "array[int]", notes: list[str], led_drive: float
    ) -> Results:
        scene, rows = self._scene, self._rows
        kinds = {
            "valid": bool,
            "led_pulses": np.int64,
            "confidence": np.int64,
            "cr": np.int64,
            **dict.fromkeys(("reason", *_WORDS), str),
        }
        return Results(
            **{
                name: np.array(values, dtype=kinds.get(name, float))
                for name, values in rows.items()
            },
            ppg_beats=self._beats_of(Event.PULSE, scene.primary.lag_s if scene.primary else 0),
            ecg_beats=self._beats_of(Event.QRS, scene.ecg_mv.lag_s if scene.ecg_mv else 0),
            arrivals_ms=np.array(self._arrivals),
            spectra=np.array(self._spectra, dtype=np.int32).reshape(-1, 64),
            led_times_s=np.array(lit_slots) / SLOT_HZ,
            samples={
                Channel(channel).name.lower(): (
                    np.array(moments) / (TICK_HZ if channel == Channel.ECG else SLOT_HZ),
                    np.array(values),
                )
                for channel, (moments, values) in sorted(self._samples.items())
            },
            notes=notes,
            led_drive=led_drive,
            run=run,
        )
