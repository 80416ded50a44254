"""The settings in force."""

from amaranth import Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from sparsebeat.hdl.layouts import SETTINGS, times_beats
from sparsebeat.spec import curves, external
from sparsebeat.spec.codes import Mode, Source
from sparsebeat.spec.config import Config
from sparsebeat.spec.registers import REGISTERS, SETTING_FIELDS
from sparsebeat.spec.settings import UNUSED_IN_CLASSIC, UNUSED_WITH_SENSOR

_EMPTY_RANGE = {"ratio_min": 1, "ratio_max": 0}
"""No ratio lies within it, so no firmware marks SpO2 valid."""


class SettingsLatch(wiring.Component):
    """Copies the host's settings on every clock edge; it is clocked only at a window boundary.

    Combinations that make no sense are resolved here, once, so that no other block meets one.
    """

    def __init__(self, stored: wiring.PureInterface, config: Config) -> None:
        self._stored, self._config = stored, config
        super().__init__({"settings": Out(SETTINGS)})

    def _calibration(self, asked: dict[str, Value]) -> dict[str, Value]:
        """Until the host sets a curve, the sensor's own curve applies, or else an empty range."""
        a, b, c = (asked[term].any() for term in curves.TERMS)
        light = self._config.light
        default = curves.CURVES.get(light.chip) if light else None
        return {
            name: Mux(a & (b | c), asked[name], value)
            for name, value in (default or _EMPTY_RANGE).items()
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        asked: dict[str, Value] = {
            field.name: getattr(self._stored, register.name)[field.name]
            for register in REGISTERS.values()
            if register.latched
            for field in register.fields
        }
        mode = asked["mode"] if self._config.tracker else Mode.CLASSIC
        if self._config.tracker and not self._config.beats:
            mode = Mux(times_beats(asked["mode"]), Mode.TRACKED, mode)
        source = Mux(asked["calibrate"], Source.ADC, asked["source"])
        analog = (source == Source.ADC) & ~asked["calibrate"]
        last_phase = Mux(analog, asked["last_phase"], 0)
        primary = Mux(asked["primary_phase"] <= last_phase, asked["primary_phase"], 0)
        red_fits = (asked["red_phase"] <= last_phase) & (asked["red_phase"] != primary)
        resolved = asked | {
            "mode": mode,
            "source": source,
            "last_phase": last_phase,
            "primary_phase": primary,
            "red": asked["red"] & red_fits,
            "led_servo": asked["led_servo"] & analog,
            "ambient_servo": asked["ambient_servo"] & analog,
        }
        steady = (asked["mode"] == Mode.CLASSIC) | asked["calibrate"]
        resolved |= {name: Mux(steady, 0, asked[name]) for name in UNUSED_IN_CLASSIC}
        if self._config.sensor:
            light = self._config.light
            wired = asked["source"] == Source.ADC if light else asked["source"] != Source.NONE
            red = asked["red"] & wired
            resolved |= dict.fromkeys(UNUSED_WITH_SENSOR, 0) | {
                "source": asked["source"],
                "last_phase": Mux(red, (light.channels if light else external.CHANNELS) - 1, 0),
                "red_phase": 1,
                "red": red,
                "led_servo": asked["led_servo"] & wired,
            }
        resolved |= self._calibration(asked)
        for name, value in resolved.items():
            if self._config.has(SETTING_FIELDS[name].needs):
                m.d.sync += getattr(self.settings, name).eq(value)
        return m
