"""Turns a recording into light on the photodiode.

Every choice rests on the first 4 s or on hops that have already ended, so no estimate depends on
anything after its own window.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.models.afe.sensors import COUNTS_PER_NA
from sparsebeat.models.scene import (
    NOMINAL_DC_NA,
    NOMINAL_PERFUSION_PERCENT,
    Floats,
    Scene,
    Waveform,
)
from sparsebeat.recordings import channels, counts
from sparsebeat.recordings.heights import in_pulse_heights, settled
from sparsebeat.recordings.recording import Recording
from sparsebeat.spec import widths

_PERFUSIONS = (0.01, 20)
_GREEN = re.compile(r".*green.*|grn|g|pg")


def normalised(light: Waveform, axes: Sequence[Waveform], perfusion_percent: float) -> Waveform:
    """Gives a signal a typical DC level, and a pulse of this share of it."""
    light_na = in_pulse_heights(light, axes).values
    # Absorption is exponential, which also keeps any drift from reaching zero.
    light_na *= perfusion_percent / 100
    np.exp(light_na.clip(-6, 6, out=light_na), out=light_na)
    light_na *= NOMINAL_DC_NA
    light_na[np.isnan(light_na)] = 0
    return Waveform(light_na, light.rate_hz)


def _kept(light: Waveform, level: float, notes: list[str]) -> tuple[Waveform, Floats]:
    """In nA, and the counts that stand for the nominal level."""
    relative, levels = counts.relative(light, level, notes)
    return Waveform(relative.values * NOMINAL_DC_NA, light.rate_hz), levels


def _ambient(recording: Recording, levels: Floats) -> Waveform | None:
    """On the scale of the primary light."""
    if (ambient := recording.ambient) is None:
        return None
    index = np.arange(len(ambient.values)) * (recording.main.rate_hz / ambient.rate_hz)
    shares = settled(ambient) / levels[index.astype(int).clip(max=len(levels) - 1)]
    return Waveform(np.nan_to_num(shares * NOMINAL_DC_NA).clip(0), ambient.rate_hz)


def _further(recording: Recording, keeps_dc: bool, perfusion: float) -> tuple[Waveform, ...]:
    """Photodiodes 2 to 4. Each gets the nominal DC level, and keeps its own ratio if it can."""
    return tuple(
        _kept(light, level, [])[0]
        if keeps_dc and (level := counts.level(light))
        else normalised(light, recording.acceleration_g, perfusion)
        for light in recording.further_ppg
    )


def as_counts(light: Waveform, notes: list[str]) -> Waveform | None:
    """The PPG signal that a digital port turns into these very counts, if they have a DC level."""
    if (level := counts.level(light)) is None:
        return None
    if dropped := max(round(1.25 * level).bit_length() - widths.DIGITAL, 0):
        notes.append(
            f"the port has {widths.DIGITAL} bits, so the counts lost their lowest {dropped}"
        )
    values = np.nan_to_num(settled(light)) // (1 << dropped)
    return Waveform((values - 1).clip(0) / COUNTS_PER_NA, light.rate_hz)


def checked_perfusion(percent: float | None) -> float:
    """The pulse's share of the DC level; by default a finger's."""
    if percent is None:
        return NOMINAL_PERFUSION_PERCENT
    if not _PERFUSIONS[0] <= percent <= _PERFUSIONS[1]:
        raise InputError("the perfusion is a percentage from {:g} to {:g}".format(*_PERFUSIONS))
    return percent


def _without_green_ratio(recording: Recording, notes: list[str]) -> Recording:
    """Leaves the red channel out if either channel of the ratio is named as green light."""
    for source in (recording.sources.get(role, "") for role in ("ppg", "red") if recording.red):
        if any(map(_GREEN.fullmatch, channels.words(source))):
            notes.append(f"there is no SpO2: it needs red and infrared, and {source} is green")
            return replace(recording, red=None)
    return recording


def scene_for(
    recording: Recording, *, keep_dc: bool = False, perfusion_percent: float | None = None
) -> tuple[Scene, list[str]]:
    """Also returns notes for the user. Counts beside red or ambient light keep their own DC."""
    primary = red = ambient = None
    further: tuple[Waveform, ...] = ()
    notes: list[str] = []
    perfusion = checked_perfusion(perfusion_percent)
    recording = _without_green_ratio(recording, notes)
    if recording.ppg:
        wanted = keep_dc or recording.red or recording.ambient
        level = counts.level(recording.ppg) if wanted else None
        red_level = counts.level(recording.red) if recording.red else None
        if level and counts.has_upper_bits(recording.ppg):
            notes.append(
                "the pulse is under a thousandth of the counts, so their upper bits may not be "
                "part of the signal; mask those off to give the PPG signal its true DC level"
            )
            level = level if keep_dc else None
        if level and (red_level or keep_dc or recording.ambient):
            primary, levels = _kept(recording.ppg, level, notes)
            red = _kept(recording.red, red_level, [])[0] if recording.red and red_level else None
            ambient = _ambient(recording, levels)
            if perfusion_percent is not None:
                notes.append(
                    "the PPG signal keeps its own DC level, so --perfusion was not applied"
                )
        else:
            primary = normalised(recording.ppg, recording.acceleration_g, perfusion)
        further = _further(recording, bool(wanted), perfusion)
        if recording.ambient and not ambient:
            notes.append("the PPG signal has no DC level, so the ambient light was left out")
        if (recording.red and not red) or (keep_dc and not level):
            notes.append(
                "the PPG signal has no DC level, so it was given a typical one and yields no SpO2"
            )
    axes = tuple(
        Waveform(np.nan_to_num(axis.values), axis.rate_hz) for axis in recording.acceleration_g
    )
    scene = Scene(
        recording.duration_s,
        primary,
        red,
        ambient,
        acceleration_g=axes,
        ecg_mv=recording.ecg_mv,
        voltage_v=recording.voltage_v,
        further=further,
    )
    return scene, notes
