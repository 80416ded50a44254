"""One value for every latched register field."""

from collections.abc import Iterator

from sparsebeat.spec import curves, servo
from sparsebeat.spec.codes import Mode, Ratio
from sparsebeat.spec.registers import REGISTERS, SETTING_FIELDS, Register
from sparsebeat.spec.steps import Part

UNUSED_WITH_SENSOR = ("primary_phase", "calibrate", "ambient_servo", "coarse")
"""A build for a digital sensor runs as if these were 0."""
UNUSED_IN_CLASSIC = ("sleep", "every")
SENSOR_NOISE = 3
"""Of each digital part, in its counts."""


class Settings:
    """An immutable set of field values, named as in `registers.rdl`.

    Fields that are not given keep their reset value. A negative value is stored as two's
    complement.
    """

    def __init__(self, /, **values: int) -> None:
        self.__dict__.update({name: field.reset for name, field in SETTING_FIELDS.items()})
        for name, value in values.items():
            if name not in SETTING_FIELDS:
                raise ValueError(f"there is no setting called {name!r}")
            field = SETTING_FIELDS[name]
            lowest = -(1 << field.width - 1) if name.startswith(("curve_", "n_gain")) else 0
            if not isinstance(value, int) or not lowest <= value <= field.mask:
                raise ValueError(f"{name} must be a whole number from {lowest} to {field.mask}")
            self.__dict__[name] = int(value) & field.mask

    def __getattr__(self, name: str) -> int:
        raise AttributeError(name)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("settings are immutable: use replace()")

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{k}={v}' for k, v in self.changed().items())})"

    def replace(self, /, **values: int) -> "Settings":
        return Settings(**self.__dict__ | values)

    def changed(self) -> dict[str, int]:
        """The fields that differ from their reset value."""
        return {k: v for k, v in self.__dict__.items() if v != SETTING_FIELDS[k].reset}

    def series(self, stem: str, count: int) -> list[int]:
        """The values of `stem_0`, `stem_1` and so on."""
        return [self.__dict__[f"{stem}_{index}"] for index in range(count)]

    def words(self) -> Iterator[tuple[Register, int]]:
        """The register writes that apply these settings."""
        for register in REGISTERS.values():
            if register.latched:
                values = {field.name: self.__dict__[field.name] for field in register.fields}
                yield register, register.pack(**values)

    def features(self) -> set[str]:
        """Those that a build needs to run these settings."""
        needs = (SETTING_FIELDS[name].needs for name in self.changed())
        needed = {feature for each in needs if "own_dac" not in each for feature in each}
        needed |= {"tracker"} if self.mode != Mode.CLASSIC else set()
        needed |= {"beats"} if self.times_beats else set()
        return needed

    @property
    def own_dac_bits(self) -> int | None:
        """The width of the offset DAC's port that they need, unless every build will do."""
        bits = max(self.dac_max, self.offset_0).bit_length()
        usual = bits == servo.USUAL_DAC_BITS and not self.changed().keys() & {"dac_max", "coarse"}
        return None if usual else max(bits, servo.USUAL_DAC_BITS)

    @property
    def lowest_gain(self) -> int:
        """The last gain level that the front end has."""
        return servo.LOWEST_GAIN - self.missing_gains

    @property
    def has_curve(self) -> bool:
        """Whether they hold an SpO2 calibration curve."""
        return curves.is_set(self.__dict__)

    @property
    def times_beats(self) -> bool:
        return Mode(self.mode).times_beats

    @property
    def reads_beats(self) -> bool:
        """A vital sign is switched on that rests on single beats."""
        return bool(self.rhythm or self.breathing)

    def fixed_ratio(self) -> Ratio:
        """The ratio used when the tracker has no say: always, except for `AUTO` in `tracked`."""
        if self.times_beats:
            return Ratio.CR1
        return Ratio(self.cr) if self.cr < Ratio.AUTO else Ratio.CR10


def alone(light: Part) -> Settings:
    """What a core that starts by itself runs with. A part at its own rate gives every sample."""
    return Settings(
        mode=Mode.TRACKED,
        cr=Ratio.CR10 if light.triggered else Ratio.CR1,
        led_servo=1,
        red=light.channels > 1,
        accel=1,
        axes_optional=1,
        noise=SENSOR_NOISE,
        sleep=1,
    )


def for_external(*, red: bool = False, own_rate: bool = False) -> Settings:
    """The usual settings for an external sensor of 24 bits."""
    return Settings(
        mode=Mode.TRACKED,
        cr=Ratio.CR1 if own_rate else Ratio.CR10,
        led_servo=1,
        red=red,
        own_rate=own_rate,
        noise=SENSOR_NOISE,
    )
