"""What a build of the core contains."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from sparsebeat.spec import external, parts, pattern_limits, patterns, schedule, servo, widths
from sparsebeat.spec.codes import Mode, Profile
from sparsebeat.spec.parts import SENSORS, light_part
from sparsebeat.spec.photodiodes import MOST_PHOTODIODES
from sparsebeat.spec.steps import WARM_UP_CYCLES, Part
from sparsebeat.spec.weights import Weights

VITALS = ("rhythm", "breathing")
FEATURES = ("tracker", "oximetry", "beats", "ecg", *VITALS)
FIFOS = ("result", "sample", "event")
HOSTS = ("spi", "apb", "wishbone", "axi-lite")
HostPort = Literal["spi", "apb", "wishbone", "axi-lite"]
LEAST_CLOCK_HZ, LARGEST_CLOCK_HZ = 1_000_000, 200_000_000
LEAST_DEPTH, LARGEST_DEPTH = 16, 32_768
"""The words that one slot can give must fit, and so must the count in its register."""
_AS_FULL: Any = None
_ANALOG_REGISTERS = ("TIMING", "GAIN", "OFFSET", "LEVEL", "DAC", "FEEDBACK", "AMBIENT")


class DroppedFeatureWarning(UserWarning):
    """A build lacks a feature that its preset has, although nobody removed that one."""


@dataclass(frozen=True, kw_only=True)
class Config:
    """Every build has `classic` mode. The defaults are the preset "full"."""

    tracker: bool = True
    """`tracked` mode, the servos and the accelerometer."""
    oximetry: bool = True
    """Four phases, red and ambient light, DAC calibration and SpO2."""
    beats: bool = True
    """`continuous` and `sparse` mode."""
    ecg: bool = True
    """The ECG and the voltage channel."""
    rhythm: bool = _AS_FULL
    """Beats in `tracked` mode, variability, and a verdict on the rhythm."""
    breathing: bool = _AS_FULL
    """The breathing rate. Unless they are given, a build has these last two only if it has the
    four before them, and its MACs have the time. Otherwise it gives a warning."""
    result_depth: int = 64
    sample_depth: int = 8192
    event_depth: int = 1024
    """Words in each of the host's FIFOs."""
    host: HostPort = "spi"
    clock_hz: int | None = None
    """The system's clock, for a core that makes its 32.768 kHz from that."""
    outside_tick: bool = False
    """With `clock_hz`: the 32.768 kHz come through the port `tick` instead."""
    weights: Weights | None = None
    """By default the included ones."""
    sensor: str | None = None
    """A digital light sensor, which with an ADXL362 takes the place of the analog front end.
    With "external", the user's own driver reads any sensor and any accelerometer."""
    self_start: bool = False
    """With `sensor`: the core runs from its reset, and has its results on ports too."""
    pattern: patterns.Slots | None = None
    """The slots of a window that are sampled in place of CR 10's."""
    macs: int = 8
    """Multiply-accumulate units: 2, 4 or 8. Fewer take longer, with the same results."""
    loadable: bool = False
    """The weights and the optical firmware are in RAM, and the host loads them as an image."""
    photodiodes: int = 1
    """Up to four, which read the same LED pulse. `tracked` mode combines them."""

    offset_dac_bits: int | None = None
    """5 to 8, for a front end whose offset DAC differs from the usual one of 5 bits. A build with
    `oximetry` always has 8."""

    _implied: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    """Features that nobody asked for, which a changed copy may lose again."""

    def _settle_vitals(self) -> str | None:
        """Gives each implied feature its value. Returns what was left out, and why."""
        implied = {name for name in VITALS if getattr(self, name) is _AS_FULL}
        implied |= {name for name in self._implied if getattr(self, name)}
        optional = (*VITALS, *("beats", "ecg") * self.external)
        lacking = [name for name in FEATURES if name not in optional and not getattr(self, name)]
        for name in implied:
            object.__setattr__(self, name, not lacking)
        for name in sorted(implied):
            if self.macs in schedule.MACS and self.hop_cycles >= schedule.DEADLINE_CYCLES:
                object.__setattr__(self, name, False)
        object.__setattr__(self, "_implied", frozenset(n for n in implied if getattr(self, n)))
        dropped = " and ".join(name for name in VITALS if name in implied - self._implied)
        if not dropped or not self.tracker or not (self.oximetry or self.beats or self.ecg):
            return None  # nobody expects them of `classic` or `hr`
        if lacking:
            return (
                f"this build leaves out {dropped}, which `full` includes only together with "
                f"{' and '.join(lacking)}; name a feature to keep it"
            )
        beside = f" with {self.photodiodes} photodiodes" * (self.photodiodes > 1)
        return f"this build leaves out {dropped}, for which {self.macs} MACs are too slow{beside}"

    def __post_init__(self) -> None:
        if type(self.photodiodes) is not int or not 1 <= self.photodiodes <= MOST_PHOTODIODES:
            raise ValueError(
                f"a build has 1 to {MOST_PHOTODIODES} photodiodes, not {self.photodiodes!r}"
            )
        if self.photodiodes > 1 and not self.tracker:
            raise ValueError("a build with several photodiodes needs the tracker")
        dropped = self._settle_vitals()
        for feature in ("oximetry", "beats", *VITALS, "weights", "sensor"):
            if getattr(self, feature) and not self.tracker:
                raise ValueError(f"a build with {feature} needs the tracker")
        if self.loadable and not self.tracker:
            raise ValueError("a loadable build needs the tracker: `classic` mode has no firmware")
        if self.loadable and self.self_start:
            raise ValueError("a loadable build needs a host, so it cannot start by itself")
        for name in (f"{fifo}_depth" for fifo in FIFOS):
            depth = getattr(self, name)
            if depth not in range(LEAST_DEPTH, LARGEST_DEPTH + 1) or int(depth).bit_count() != 1:
                raise ValueError(
                    f"{name} is a power of two from {LEAST_DEPTH} to {LARGEST_DEPTH}, not {depth!r}"
                )
        if self.host not in HOSTS:
            raise ValueError(f"the host port is one of {', '.join(HOSTS)}, not {self.host!r}")
        self._check_dac()
        self._check_clock()
        self._check_sensor()
        self._check_macs()
        if self.pattern is not None:
            self._check_pattern(patterns.checked(self.pattern))
        if dropped:
            warnings.warn(dropped, DroppedFeatureWarning, stacklevel=3)

    def _check_pattern(self, slots: patterns.Slots) -> None:
        """A host may select any mode, so each spectral mode of the build must suit the pattern."""
        for mode in (Mode.TRACKED, Mode.CLASSIC) if self.tracker else (Mode.CLASSIC,):
            if why := pattern_limits.objection(slots, mode):
                raise ValueError(why)
        object.__setattr__(self, "pattern", slots)

    def _check_dac(self) -> None:
        if (bits := self.offset_dac_bits) is None:
            return
        if type(bits) is not int or not servo.USUAL_DAC_BITS <= bits <= servo.DAC_BITS:
            raise ValueError(
                f"the offset DAC's port has {servo.USUAL_DAC_BITS} to {servo.DAC_BITS} bits, "
                f"not {bits!r}"
            )
        if self.sensor:
            raise ValueError("a build with a sensor has no offset DAC")
        if self.oximetry:
            object.__setattr__(self, "offset_dac_bits", None)

    def serves_dac(self, bits: int | None) -> bool:
        """`bits` is as `Settings.own_dac_bits` gives it."""
        return bits is None or (
            self.has(frozenset(["oximetry", "own_dac"])) and bits <= self.dac_bits
        )

    def _check_macs(self) -> None:
        if type(self.macs) is not int or self.macs not in schedule.MACS:
            raise ValueError(f"a build has 2, 4 or 8 MACs, not {self.macs!r}")
        if self.tracker and self.hop_cycles >= schedule.DEADLINE_CYCLES:
            raise ValueError(
                f"with {self.macs} MACs this build may need {self.hop_cycles:,} cycles for an "
                f"update, which has {schedule.DEADLINE_CYCLES:,}: give it "
                + "more MACs or " * (self.macs < max(schedule.MACS))
                + "fewer features"
                + " or photodiodes" * (self.photodiodes > 1)
            )

    @property
    def hop_cycles(self) -> int:
        """The most that a tracked estimate can take."""
        return schedule.update_cycles(self.macs, self.features, self.photodiodes)

    @property
    def pace(self) -> schedule.Pace:
        return schedule.pace(self.macs, self.features)

    @property
    def one_port(self) -> bool:
        return self.pace.one_port

    @property
    def own_weights(self) -> bool:
        """Its ROM holds other weights than the included ones."""
        return not self.loadable and self.weights is not None and self.weights.are_own

    @property
    def reads_beats(self) -> bool:
        """It finds beats in `tracked` mode."""
        return self.rhythm or self.breathing

    def _check_sensor(self) -> None:
        if self.sensor is None:
            if self.self_start:
                raise ValueError("a build that starts by itself needs a sensor")
        elif self.sensor not in (names := parts.sensor_names()):
            raise ValueError(f"the sensor is one of {', '.join(names)}, not {self.sensor!r}")
        elif self.beats:
            raise ValueError(
                "a build with a sensor has no beats: its samples are not timed finely enough"
            )
        elif self.ecg:
            raise ValueError("a build with a sensor has no ecg: it has no ADC port")
        elif self.external:
            if self.self_start:
                raise ValueError("an external sensor needs a host, so it cannot start by itself")
        elif why := parts.objection(self.sensor, self.oximetry, self.photodiodes):
            raise ValueError(why)

    def _check_clock(self) -> None:
        if self.clock_hz is None:
            if self.host not in ("spi", "apb") or self.outside_tick:
                part = "an outside tick" if self.outside_tick else f"the host port {self.host}"
                raise ValueError(f"{part} needs a system clock: give clock_hz, or --clock-hz N")
        elif type(self.clock_hz) is not int or not (
            LEAST_CLOCK_HZ <= self.clock_hz <= LARGEST_CLOCK_HZ
        ):
            raise ValueError(
                f"the system clock is a whole number from {LEAST_CLOCK_HZ:,} to "
                f"{LARGEST_CLOCK_HZ:,} Hz, not {self.clock_hz!r}"
            )

    @staticmethod
    def preset(profile: str, **changes: Any) -> "Config":
        """The profile "classic", "hr" or "full", with any fields changed."""
        if profile.lower() not in PRESETS:
            raise ValueError(f"the profile is classic, hr or full, not {profile!r}")
        return PRESETS[profile.lower()].changed(**changes)

    def changed(self, **changes: Any) -> "Config":
        """A copy. A feature that is named here counts as asked for."""
        return replace(self, **changes, _implied=self._implied - changes.keys())

    @property
    def features(self) -> frozenset[str]:
        return frozenset(name for name in (*FEATURES, "sensor") if getattr(self, name))

    @property
    def external(self) -> bool:
        """The user's own driver reads the sensor."""
        return self.sensor == external.NAME

    @property
    def light(self) -> Part | None:
        """The table of a digital light sensor that the core reads by itself."""
        if self.sensor is None or self.external:
            return None
        return light_part(self.sensor, self.oximetry, self.photodiodes)

    @property
    def sensor_code(self) -> int:
        """For the register BUILD."""
        if self.external:
            return external.CODE
        return SENSORS[self.sensor].code if self.sensor else 0

    @property
    def free_running(self) -> bool:
        """Its sensor samples at a rate of its own."""
        return self.light is not None and not self.light.triggered

    @property
    def warm_up_cycles(self) -> int:
        """From the start to the first slot."""
        return WARM_UP_CYCLES if self.light else 0

    def has(self, needs: frozenset[str]) -> bool:
        """Whether it has a register or a field that any of these features brings."""
        options = {"system_clock": self.clock_hz, "loadable": self.loadable}
        options |= {"photodiodes": self.photodiodes > 1, "external": self.external}
        options["own_dac"] = self.offset_dac_bits
        return not needs or any(name in self.features or options.get(name) for name in needs)

    def sets(self, register: str) -> bool:
        """Whether a host can change that register, where the build has it.

        A build for a sensor has nothing analog to set, and one that starts by itself keeps its
        reset program. That makes room on a small FPGA.
        """
        if self.self_start and register.startswith("PROGRAM"):
            return False
        return not (self.sensor and register.startswith(_ANALOG_REGISTERS))

    @property
    def profile(self) -> Profile:
        """The largest preset whose features it has, rhythm and breathing aside."""
        features = self.features.union(VITALS)
        return max(Profile[n.upper()] for n, p in PRESETS.items() if p.features <= features)

    @property
    def name(self) -> str:
        """That preset's, any further features, and the sensor."""
        preset = self.profile.name.lower()
        further = self.features - PRESETS[preset].features
        sensor = [self.sensor.replace("-", "_")] if self.sensor else []
        return "_".join([preset, *(name for name in FEATURES if name in further), *sensor])

    @property
    def on_system_bus(self) -> bool:
        """Whether the host port runs on the core's own clock."""
        return self.clock_hz is not None and self.host != "spi"

    @property
    def settling_cycles(self) -> int:
        """A microsecond of the system clock: the time that the logic behind the tick is given."""
        return -(-(self.clock_hz or 0) // 1_000_000)

    @property
    def has_events(self) -> bool:
        return self.oximetry or self.beats or self.ecg or self.reads_beats

    @property
    def sample_bits(self) -> int:
        """The width of a word on the stream port."""
        return external.WORD_BITS if self.external else widths.DIGITAL

    @property
    def adc_bits(self) -> int:
        return widths.CODE if self.oximetry or self.ecg else widths.ADC

    @property
    def dac_bits(self) -> int:
        return servo.DAC_BITS if self.oximetry else self.offset_dac_bits or servo.USUAL_DAC_BITS


FULL = Config()
HR = Config(oximetry=False, beats=False, ecg=False, sample_depth=512)
CLASSIC = replace(HR, tracker=False)
PRESETS = {"classic": CLASSIC, "hr": HR, "full": FULL}
