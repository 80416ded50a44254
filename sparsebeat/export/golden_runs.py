"""Runs of the golden model for the testbench: the front end's codes and the core's outputs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from sparsebeat.hdl.ports import ports
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.description import paper
from sparsebeat.models.afe.optical import Analog
from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.models.golden.core import GoldenCore, Output
from sparsebeat.models.golden.sequencer import FIRST_CYCLE, sequence
from sparsebeat.models.parts.external import ExternalSensor
from sparsebeat.models.parts.frames import Currents, Frame
from sparsebeat.models.scene import Waveform
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import settings_for, settings_for_sensor, switches, vitals_of
from sparsebeat.spec import external, widths
from sparsebeat.spec.codes import Mode, Ratio, Source
from sparsebeat.spec.config import Config
from sparsebeat.spec.photodiodes import PIN_SUFFIXES
from sparsebeat.spec.pins import ANALOG_PINS, TIMING_PINS, Timing
from sparsebeat.spec.rates import HOP_S, SLOT_CYCLES
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.settings import Settings

_BPM = 84
_HOPS = {Mode.CLASSIC: 2, Mode.TRACKED: 4, Mode.CONTINUOUS: 2, Mode.SPARSE: 4}
_MIXING_HOPS, _BREATHING_HOPS = 7, 17
"""As few as give each estimator's first results."""
_KINDS, HASH_FACTOR = 16, 31
_FEW_SLOTS, _AMBIENT_SLOTS, _SPARE_SLOTS = 4, 66, 4
"""The ambient DAC rises by one code in each slot. The core runs on until it has been stopped."""

Streams = dict[str, list[int]]


class Watched(NamedTuple):
    """The output pins that go with one strobe."""

    count: int  # type: ignore[assignment]
    sums: dict[str, int]


def checksum(values: Iterable[int]) -> int:
    total = 0
    for value in values:
        total = (total * HASH_FACTOR + value) % (1 << 32)
    return total


def timed_pins(config: Config) -> list[str]:
    return [name for name in TIMING_PINS if name in ports(config)]


def strobes(config: Config) -> dict[str, list[str]]:
    """The build's output pins that hold a value, by the strobe at which it counts."""
    analog = [name + suffix for suffix in ("", *PIN_SUFFIXES) for name in ANALOG_PINS]
    wanted = {
        "adc_start": [*analog, "adc_channel"],
        "ecg_clk": ["ecg_rise_level", "ecg_fall_level"],
    }
    names = ports(config)
    return {s: [pin for pin in pins if pin in names] for s, pins in wanted.items() if s in names}


@dataclass(frozen=True)
class Run:
    title: str
    settings: Settings
    outputs: list[Output]
    """Empty if the run only exercises the pins."""
    streams: Streams
    watched: dict[str, Watched]
    config: Config

    @property
    def event_sums(self) -> list[int]:
        """Only the order within a kind is defined, so each kind has a checksum."""
        words = [word for output in self.outputs for word in output.events]
        kinds = [REGISTERS["EVENT_FIFO"].unpack(word)["kind"] for word in words]
        return [
            checksum(w for w, k in zip(words, kinds, strict=True) if k == kind)
            for kind in range(_KINDS)
        ]

    @property
    def timing(self) -> list[tuple[str, int]]:
        """The timing pins from the rise of `o_samp` until after its fall, with their cycles."""
        words, chopping = [], False
        for pins in map(Timing, sequence(self.settings).pins[FIRST_CYCLE:]):
            chopping = bool(self.settings.chop) and Timing.EN in pins and not chopping
            pins |= Timing.CHOP_CLK * chopping
            words.append("".join(f"{Timing[n.upper()] in pins:d}" for n in timed_pins(self.config)))
            if Timing.O_SAMP not in pins:
                break
        return [(word, len(list(same))) for word, same in groupby(words)]


def _watched(config: Config, streams: Streams) -> dict[str, Watched]:
    return {
        strobe: Watched(len(streams[pins[0]]), {pin: checksum(streams[pin]) for pin in pins})
        for strobe, pins in strobes(config).items()
    }


def _tapped(sensors: Sensors, config: Config, settings: Settings) -> Streams:
    """Keeps each answer of the front ends as a word for the pins, and what each output showed."""
    streams: Streams = defaultdict(list)
    shift, mask = widths.CODE - config.adc_bits, (1 << widths.ACCEL) - 1
    channels = {phase.start_cycle: n for n, phase in enumerate(sequence(settings).phases)}

    def axes_word(codes: Sequence[int]) -> int:
        return sum((code & mask) << widths.ACCEL * axis for axis, code in enumerate(codes))

    def tap(stream: str, owner: object, name: str, word: Any, shown: Any = None) -> None:
        answer = getattr(owner, name)

        def kept(*arguments: Any) -> Any:
            streams[stream].append(word(given := answer(*arguments)))
            for pin, value in shown(*arguments).items() if shown else ():
                streams[pin].append(value)
            return given

        setattr(owner, name, kept)

    def analog(suffix: str) -> Any:
        def shown(cycle: int, _: bytes, pins: Analog) -> dict[str, int]:
            values = pins._asdict() | {"adc_channel": channels[cycle % SLOT_CYCLES]}
            return {name + suffix: value for name, value in values.items()}

        return shown

    def levels(_: int, rise: int, fall: int) -> dict[str, int]:
        return {"ecg_rise_level": rise, "ecg_fall_level": fall}

    if sensor := sensors.external:
        read = sensor.frame

        def frame(slot: int, currents: Currents) -> Frame:
            given = read(slot, currents)
            streams["digital"] += given.words
            streams["axes"].append(axes_word(given.acceleration))
            return given

        sensor.frame = frame  # type: ignore[method-assign]
    for suffix, each in zip(("", *PIN_SUFFIXES), (sensors.optical, *sensors.further), strict=False):
        tap(
            f"optical{suffix}",
            each,
            "convert",
            lambda codes: codes[1] << 16 | codes[0] >> shift,
            analog(suffix),
        )
    tap("digital", sensors, "digital", int)
    tap("axes", sensors, "acceleration", axes_word)
    tap("ecg", sensors.electrical, "convert_ecg", lambda code: code >> shift)
    tap("slopes", sensors.electrical, "slopes", lambda steep: steep[0] + 2 * steep[1], levels)
    return streams


def _estimating(config: Config, mode: Mode, last: bool) -> Run:
    """The ECG runs beside the last mode. Axes swing in `tracked`, unless beats need stillness."""
    tracked = mode == Mode.TRACKED
    hops = _MIXING_HOPS if tracked and config.photodiodes > 1 else _HOPS[mode]
    hops = _BREATHING_HOPS if tracked and config.breathing else hops
    all_inputs = mode != Mode.CLASSIC and not config.light
    scene = synthetic.pulse(
        (hops + 1) * HOP_S,
        _BPM,
        spo2_percent=94 if config.oximetry and all_inputs else None,
        arrival_s=0.25 if config.ecg and last else None,
    ).scene
    if tracked and all_inputs:
        scene = hazards.running(scene, from_s=HOP_S * (hops - 1) * config.reads_beats)
    if scene.primary:  # each further photodiode has less light than the one before
        light = scene.primary
        weaker = (light.values * (1 - n / 8) for n in range(1, config.photodiodes))
        scene = replace(scene, further=tuple(Waveform(each, light.rate_hz) for each in weaker))
    design = paper("sharma" if config.oximetry and all_inputs else "pamula")
    chosen = RunOptions(mode=mode.name.lower(), cr=10)
    settings = settings_for(scene, design, chosen)
    settings = settings.replace(**switches(mode, config.features & vitals_of(mode)))
    if not all_inputs:
        settings = settings.replace(source=Source.STREAM, range_servo=0, led_servo=0)
    sensor = None
    if config.external:
        settings = settings_for_sensor(scene, external.NAME, chosen)
        settings = settings.replace(**switches(mode, config.features & vitals_of(mode)))
        sensor = ExternalSensor(scene, 0, settings, config.photodiodes)
    sensors = Sensors(design, scene, 0, config.light, config.photodiodes, sensor)
    streams = _tapped(sensors, config, settings)
    core = GoldenCore(settings, sensors, (), config.weights, config.pattern)
    outputs = [core.hop() for _ in range(hops)]
    watched = _watched(config, streams)
    core.hop()  # the core runs on while its last result is computed, so it needs more answers
    return Run(mode.name.lower(), settings, outputs, streams, watched, config)


def _exercising(config: Config, title: str, slots: int, **fields: int) -> Run:
    """A few slots in classic mode. A steep ECG makes the core reset its amplifier."""
    settings = Settings(cr=Ratio.CR1, ecg=config.ecg and "calibrate" not in fields, **fields)
    scene = synthetic.pulse(2 * HOP_S, _BPM).scene
    scene = replace(scene, ecg_mv=Waveform(np.arange(2 * HOP_S * 128) % 4 * 40.0, 128))
    found = []
    for count in (slots, slots + _SPARE_SLOTS):
        sensors = Sensors(paper("pamula"), scene, 0, None, config.photodiodes)
        found.append(_tapped(sensors, config, settings))
        core = GoldenCore(settings, sensors, (), config.weights, config.pattern)
        core.acquisition.calibrate() if settings.calibrate else core.hop(slots=count)
    watched = _watched(config, found[0])
    if settings.calibrate:  # the golden model calibrates only the first photodiode
        count, sums = watched["adc_start"]
        watched["adc_start"] = Watched(count, {"dac_test": sums["dac_test"]})
    return Run(title, settings, [], found[1], watched, config)


def of(config: Config) -> Iterator[Run]:
    """Each estimator, and then whatever moves the analog pins that those leave still."""
    modes = [Mode.CLASSIC] + [Mode.TRACKED] * config.tracker
    modes += [mode for mode in Mode if mode.times_beats and config.beats]
    yield from (_estimating(config, mode, mode == modes[-1]) for mode in modes)
    if config.sensor:
        return
    for bits in (0x55, 0xAA):
        fields = {"led_0": bits, "offset_0": bits % (1 << config.dac_bits), "gain_0": bits % 64}
        fields |= {"feedback_cap": bits % 16, "rise_level": bits, "fall_level": bits}
        yield _exercising(config, f"the pins' bits at {bits:#x}", _FEW_SLOTS, **fields)
    if config.oximetry:
        bright = {"ambient_servo": 1, "last_phase": 1, "primary_phase": 1, "offset_0": 255}
        yield _exercising(config, "the ambient DAC", _AMBIENT_SLOTS, **bright)
        yield _exercising(config, "the DAC calibration", 0, calibrate=1)
