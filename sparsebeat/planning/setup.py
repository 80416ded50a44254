"""Everything that decides a run, checked before it starts."""

import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from sparsebeat.errors import InputError
from sparsebeat.models.afe.description import paper
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.models.afe.sensors import Sensors
from sparsebeat.models.parts.external import ExternalSensor
from sparsebeat.models.scene import Scene
from sparsebeat.planning import pattern_trial, sampling
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import (
    MODES,
    duty,
    features_for,
    front_end,
    rate_mhz,
    settings_for,
    settings_for_sensor,
    switches,
    vitals_of,
    with_curve,
)
from sparsebeat.spec import curves, external, pattern_limits, servo
from sparsebeat.spec.codes import Mode, Ratio, Source
from sparsebeat.spec.config import HR, PRESETS, VITALS, Config, DroppedFeatureWarning
from sparsebeat.spec.parts import SENSORS
from sparsebeat.spec.patterns import Slots, slots_of
from sparsebeat.spec.rates import HOP_S, HOP_SLOTS
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.weights import Weights

_DEFAULTS = RunOptions()


def _without_warnings() -> AbstractContextManager[None]:
    """For a build that the run chose itself: nobody asked for the features that it may lose."""
    return warnings.catch_warnings(action="ignore", category=DroppedFeatureWarning)


@dataclass(frozen=True)
class Setup:
    scene: Scene
    design: FrontEnd
    settings: Settings
    seed: int = 0
    weights: Weights | None = None
    """By default those of `build`, or the included ones."""
    build: Config | None = None
    """By default the smallest preset that will do."""
    sensor: str | None = None
    """A digital sensor, in place of `design`."""
    pattern: Slots | None = None
    """By default that of `build`."""
    sensor_rate_mhz: int = 0
    """Of an external sensor that samples at its own rate."""
    default_front_end: bool = False
    """Whether `design` was chosen for the signals, and not by the user."""

    @property
    def front_end(self) -> str:
        return self.sensor or self.design.name

    @property
    def needs(self) -> set[str]:
        if self.sensor:
            return self.settings.features() - {"external"} | {"tracker", "sensor"}
        return features_for(self.design, self.settings)

    @property
    def combines(self) -> bool:
        """Only `tracked` mode on a front end or a sensor uses further photodiodes."""
        whole = self.settings.source == Source.ADC or self.sensor == external.NAME
        return self.settings.mode == Mode.TRACKED and whole

    @property
    def photodiodes(self) -> int:
        """How many of the scene's are in use."""
        return 1 + len(self.scene.further) * self.combines

    @property
    def config(self) -> Config:
        """What is simulated. The board has an SPI host."""
        needs = self.needs
        changes: dict[str, Any] = dict.fromkeys(needs.intersection(VITALS), True)
        if self.build:
            config = self.build
        elif self.sensor:
            changes |= {"sensor": self.sensor, "oximetry": "oximetry" in needs}
            config = HR.changed(**changes, photodiodes=self.photodiodes)
        else:
            preset = next(p for p in PRESETS.values() if needs - changes.keys() <= p.features)
            changes["offset_dac_bits"] = self.settings.own_dac_bits
            with _without_warnings():
                config = preset.changed(**changes, photodiodes=self.photodiodes)
        weights = (self.weights or config.weights) if config.tracker else None
        pattern = self.pattern or config.pattern
        return replace(config, host="spi", weights=weights, pattern=pattern, self_start=False)

    @property
    def calibrates(self) -> bool:
        """The electrical channels have no say, so that they cannot change an optical result."""
        has_range = self.settings.lowest_gain >= servo.CALIBRATION_GAIN
        return has_range and self.config.oximetry and bool(self.needs & {"oximetry", "beats"})

    @property
    def has_curve(self) -> bool:
        """Whether the core has an SpO2 curve: that of the settings, or that of its sensor."""
        light = self.config.light
        return self.settings.has_curve or bool(light and light.chip in curves.CURVES)

    @property
    def hops(self) -> int:
        """As many as end in a whole estimate."""
        whole = int(self.scene.duration_s / HOP_S + 1e-6)
        return whole - whole % 2 * (self.settings.mode == Mode.CLASSIC)

    def pulses_a_hop(self, ratio: Ratio, stamp: int) -> int:
        """The nominal LED pulses, for a board, which does not count its own."""
        samples = sum(slot // HOP_SLOTS == stamp % 2 for slot in slots_of(ratio))
        own_rate_hz = SENSORS[self.sensor].own_rate_hz if self.sensor else 0
        return (own_rate_hz * HOP_S or samples) * (1 + self.settings.red)

    def sensors(self) -> Sensors:
        config = self.config
        scene, seed, count = self.scene, self.seed, config.photodiodes
        if not config.external:
            return Sensors(self.design, scene, seed, config.light, count)
        sensor = ExternalSensor(scene, seed, self.settings, count, self.sensor_rate_mhz)
        return Sensors(self.design, scene, seed, None, count, sensor)


def span_s(mode: str) -> int:
    """How much of a recording one estimate covers."""
    return 4 if mode == "classic" else 8


def trimmed(scene: Scene, seconds: float | None) -> Scene:
    if seconds is not None and not seconds > 0:
        raise InputError("the number of seconds must be positive")
    return replace(scene, duration_s=min(scene.duration_s, seconds or scene.duration_s))


def _front_end_settings(scene: Scene, options: RunOptions) -> tuple[FrontEnd, Settings]:
    if not options.sensor:
        design = front_end(scene, options)
        return design, settings_for(scene, design, options)
    if options.afe:
        raise InputError("--afe and --sensor each choose the front end: give only one")
    if options.config and not options.config.oximetry:
        scene = replace(scene, red=None)
    return paper("pamula"), settings_for_sensor(scene, options.sensor, options)


def _overridden(settings: Settings, scene: Scene, options: RunOptions) -> Settings:
    """Adds the user's switches and fields, and refuses what cannot be simulated."""
    mode, config, vitals = MODES[options.mode], options.config, options.vitals
    if vitals is None:
        vitals = vitals_of(mode) & config.features if config and scene.primary else ()
    switched = switches(mode, vitals) | duty(options)
    try:
        chosen = settings.replace(**switched | with_curve(options.curve, options.settings))
    except ValueError as error:
        raise InputError(str(error)) from None
    if chosen.mode != mode or chosen.calibrate:
        raise InputError(
            "the settings cannot change mode or calibrate: use --mode; the DAC is calibrated anyway"
        )
    if chosen.source == Source.HOST and (chosen.ecg or chosen.voltage):
        raise InputError(
            "samples from the host hold time still, so they cannot be simulated beside the "
            "ECG or voltage"
        )
    if chosen.source == Source.HOST and (chosen.sleep or chosen.every):
        raise InputError("samples from the host cannot be simulated with --sleep or --every")
    if not options.sensor and "sensor" in chosen.features():
        raise InputError("axes_optional and log are settings of digital sensors: use --sensor")
    if options.sensor != external.NAME and "external" in chosen.features():
        raise InputError("own_rate and unused_bits are settings of --sensor external")
    return chosen


def _for_engine(options: RunOptions) -> RunOptions:
    """The C library is the build for an external sensor."""
    config = options.config
    if options.engine != "c":
        return options
    if options.afe or {options.sensor, config and config.sensor} - {None, external.NAME}:
        raise InputError("--engine c implies --sensor external, so it takes no other front end")
    if options.mode != "tracked":
        raise InputError(f"the C library has only tracked mode, and no {options.mode} mode")
    try:
        config = config and config.changed(sensor=external.NAME, beats=False, ecg=False)
    except ValueError as error:
        raise InputError(str(error)) from None
    return replace(options, sensor=external.NAME, config=config)


def _own_rate_mhz(settings: Settings, options: RunOptions) -> int:
    if options.sensor_rate_hz is None:
        return 0
    if options.sensor != external.NAME:
        raise InputError("--sensor-rate needs --sensor external")
    if settings.mode != Mode.TRACKED or settings.cr not in (Ratio.CR1, Ratio.AUTO):
        raise InputError("a sensor at its own rate needs tracked mode, and --cr 1 or auto")
    if settings.sleep or settings.every or not settings.own_rate:
        raise InputError(
            "a sensor at its own rate cannot be simulated with --sleep, --every or own_rate=0"
        )
    return rate_mhz(options.sensor_rate_hz)


def _with_macs(setup: Setup, macs: int) -> Setup:
    with nullcontext() if setup.build else _without_warnings():
        return replace(setup, build=replace(setup.config, macs=macs))


def prepare(scene: Scene, options: RunOptions = _DEFAULTS) -> Setup:
    """Raises `InputError` for options that do not go together, or not with these signals."""
    options = _for_engine(options)
    scene, config, mode = trimmed(scene, options.seconds), options.config, options.mode
    cr, own = sampling.chosen(options.cr, options.pattern)
    if options.seed < 0:
        raise InputError("the seed must not be negative")
    if config and options.sensor and config.sensor != options.sensor:
        raise InputError(f"the build {config.name} is not for the sensor {options.sensor}")
    options = replace(options, cr=cr, sensor=config.sensor if config else options.sensor)
    design, settings = _front_end_settings(scene, options)
    if scene.duration_s < span_s(mode) - 1e-6:
        hint = "; --mode classic needs only 4 s" * (scene.duration_s >= 4)
        raise InputError(
            f"{scene.duration_s:.3g} s is too short: {mode} mode needs {span_s(mode)} s{hint}"
        )
    settings = _overridden(settings, scene, options)
    setup = Setup(
        *(scene, design, settings, options.seed, options.weights, config, options.sensor, own),
        _own_rate_mhz(settings, options),
        default_front_end=not (options.afe or options.sensor),
    )
    try:
        setup = setup if options.macs is None else _with_macs(setup, options.macs)
        built = setup.config
    except ValueError as error:
        raise InputError(str(error)) from None
    if setup.photodiodes > built.photodiodes:
        raise InputError(
            f"this run has {setup.photodiodes} pulse channels, and the build has photodiodes for "
            f"{built.photodiodes}: name fewer with --ppg, or build for more with --photodiodes"
        )
    if not built.sensor and not built.serves_dac(bits := settings.own_dac_bits):
        raise InputError(
            f"this front end needs another offset DAC port than {built.name} has: build it with "
            f"--dac-bits {bits}"
        )
    slots, used = built.pattern, own or settings.fixed_ratio() == Ratio.CR10
    if slots and used and (why := pattern_limits.objection(slots, MODES[mode])):
        raise InputError(why)
    if used and settings.mode == Mode.TRACKED:
        pattern_trial.check(slots)
    if lacking := sorted(setup.needs - setup.config.features):
        raise InputError(
            f"this run needs a build with {' and '.join(lacking)}, which {setup.config.name} lacks"
        )
    return setup
