"""The ADXL362, without its FIFO, its motion detection and its outside trigger."""

import math

from sparsebeat.models.noise import gaussian
from sparsebeat.models.parts.chip import Chip, Register
from sparsebeat.models.scene import Scene
from sparsebeat.spec.rates import CLOCK_HZ

_WRITE, _READ = 0x0A, 0x0B
_STATUS, _AXES, _RESET, _FILTER, _POWER = 0x0B, 0x0E, 0x1F, 0x2C, 0x2D
_DATA_READY, _UNWRITTEN = 0x01, 0x80
_DENSITIES_G = (550e-6, 550e-6, 920e-6)
"""Per √Hz, in the mode of least power."""


class Adxl362(Chip):
    RESET_S = 0.5e-3
    REGISTERS = (
        dict.fromkeys(range(0x08, 0x16), Register())
        | {address: Register(reset=byte) for address, byte in enumerate((0xAD, 0x1D, 0xF2, 0x01))}
        | dict.fromkeys((_RESET, 0x20, 0x22, 0x23, 0x25, 0x26, 0x2A, 0x2B), Register(0xFF))
        | {0x21: Register(0x07), 0x24: Register(0x07), 0x27: Register(0x3F), 0x28: Register(0x0F)}
        | {0x29: Register(0xFF, 0x80), _FILTER: Register(0xDF, 0x13), _POWER: Register(0x7F)}
        | {0x2E: Register(0x01), _STATUS: Register(reset=0x40 | _UNWRITTEN)}
    )

    def __init__(self, scene: Scene, seed: int, pace: float = 1) -> None:
        self._axes, self._seed = scene.acceleration_g, seed
        self._newest: float | None = None
        super().__init__(pace)

    @property
    def shut_down(self) -> bool:
        return not self.registers[_POWER] & 3

    @property
    def _rate_hz(self) -> float:
        return 12.5 * (1 << min(self.registers[_FILTER] & 7, 5))

    def _sample(self, moment: float) -> None:
        self._newest, self._due = moment, moment + self._period(self._rate_hz)

    def begin(self, now: float) -> None:
        """The data registers change only between frames."""
        super().begin(now)
        if self._newest is not None and self.registers[_POWER] & 3:
            self._measure(self._newest)
        self._newest = None

    def _measure(self, moment: float) -> None:
        """Its filter of two poles counts as their delay, and as the band of its noise."""
        setting = self.registers[_FILTER]
        band_hz = self._rate_hz / (4 if setting & 0x10 else 2)
        time_s = max(moment / CLOCK_HZ - 1 / (math.pi * band_hz), 0)
        for axis, density in enumerate(_DENSITIES_G):
            value_g = self._axes[axis].at(time_s) if axis < len(self._axes) else 0
            noise = gaussian(self._seed + 1 << 8, 4 * round(moment) + axis)
            value_g += density * math.sqrt(1.22 * band_hz) * noise
            code = min(max(round(value_g * (1000, 500, 235, 235)[setting >> 6]), -2048), 2047)
            low = _AXES + 2 * axis
            self.registers[low], self.registers[low + 1] = code.to_bytes(2, "little", signed=True)
            self.registers[0x08 + axis] = code >> 4 & 0xFF
        self.registers[_STATUS] |= _DATA_READY

    def _taken(self, frame: list[int]) -> bool:
        self.forbid(frame[0] not in (_WRITE, _READ), f"the command {frame[0]:#04x} is not modelled")
        if frame[0] == _WRITE and len(frame) > 2:
            self._write(frame[1] + len(frame) - 3, frame[-1])
        return True

    def _write(self, address: int, value: int) -> None:
        measuring = self.registers[_POWER] & 3
        self.forbid(measuring and _RESET < address < _POWER, "a setting changed outside standby")
        self.forbid(address == _POWER and value & 1, "that way of measuring is reserved")
        self._store(address, value)
        self.registers[_STATUS] &= ~_UNWRITTEN
        if address == _RESET and value == 0x52:
            self._reset()
        elif not self.registers[_POWER] & 3:
            self._due = None
        elif not measuring:
            self._due = self.now + 4 * self._period(self._rate_hz)

    def _address(self) -> int | None:
        frame = self._frame
        return frame[1] + len(frame) - 2 if len(frame) > 1 and frame[0] == _READ else None

    def give(self, now: float) -> int:
        return self.registers.get(self._address() or 0, 0) if self._address() is not None else 0

    def given(self, now: float) -> None:
        if (address := self._address()) is not None:
            self._read(address)
            if address in (0x08, 0x09, 0x0A) or address in range(_AXES, 0x16):
                self.registers[_STATUS] &= ~_DATA_READY
