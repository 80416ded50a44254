"""The MAX30102. Its LED1 is red, and LED2 infrared. In some clones it is the other way round."""

from typing import Self

from sparsebeat.models.parts.chip import LightChip, Register
from sparsebeat.models.parts.optics import PRIMARY, RED, Optics, counts
from sparsebeat.models.scene import Scene
from sparsebeat.spec.rates import CLOCK_HZ
from sparsebeat.spec.steps import Part

NOMINAL_MA = 16 * 0.2
_ADDRESS = 0x57
_WRITE, _OVERFLOW, _READ, _DATA, _FIFO, _MODE, _ADC = range(0x04, 0x0B)
_DEPTH = 32
_RATES_HZ = (50, 100, 200, 400, 800, 1000, 1600, 3200)
_PULSE_S = (69e-6, 118e-6, 215e-6, 411e-6)
_SPACING_S = (427.1e-6, 524.7e-6, 720e-6, 1106.6e-6)
_DARK_NOISE_NA = 0.2
"""Assumed: the sheet gives none."""


class Max30102(LightChip):
    RESET_S = 1e-3
    REGISTERS = (
        dict.fromkeys((0x00, 0x01, 0x1F, 0x20, 0xFE), Register())
        | dict.fromkeys((_WRITE, _OVERFLOW, _READ), Register(0x1F))
        | dict.fromkeys((_DATA, _FIFO, 0x0C, 0x0D), Register(0xFF))
        | dict.fromkeys((0x11, 0x12), Register(0x77))
        | {0x02: Register(0xE0), 0x03: Register(0x02), 0x21: Register(0x01)}
        | {_MODE: Register(0xC7), _ADC: Register(0x7F), 0xFF: Register(reset=0x15)}
    )

    def __init__(self, optics: Optics, pace: float = 1, *, swapped: bool = False) -> None:
        self.optics, self.swapped = optics, swapped
        super().__init__(pace)

    @classmethod
    def on_skin(cls, table: Part, scene: Scene, seed: int, pace: float) -> Self:
        return cls(Optics(scene, seed, NOMINAL_MA), pace, swapped=table.swapped)

    def power_on(self) -> None:
        super().power_on()
        self._samples = [bytes(6)] * _DEPTH
        self._pointer, self._full, self._unread = 0, False, b""

    @property
    def shut_down(self) -> bool:
        return bool(self.registers[_MODE] & 0x80)

    @property
    def _leds(self) -> list[int]:
        slots = [self.registers[0x11 + n // 2] >> n % 2 * 4 & 7 for n in range(4)] + [0]
        modes = {2: [1], 3: [1, 2], 7: slots[: slots.index(0)]}
        return modes.get(self.registers[_MODE], [])

    def _schedule(self, moment: float) -> None:
        self._due = moment + self._period(_RATES_HZ[self.registers[_ADC] >> 2 & 7])

    def _sample(self, moment: float) -> None:
        """It was exposed just before this moment, at which it enters the FIFO."""
        registers, leds, width, sample = self.registers, self._leds, self.registers[_ADC] & 3, b""
        self.forbid(registers[_FIFO] >> 5, "averaging is not modelled")
        self.forbid(max(leds) > 2, "that slot's LED is reserved")
        for place, led in enumerate(leds):
            light_na = self.optics.expose(
                moment,
                (place - len(leds)) * _SPACING_S[width] * CLOCK_HZ,
                RED if led == 1 + self.swapped else PRIMARY,
                0.2 * registers[0x0B + led],
                _PULSE_S[width],
                _DARK_NOISE_NA,
            )
            value = counts(light_na, 2048 << (registers[_ADC] >> 5), 15 + width) << 3 - width
            sample += value.to_bytes(3)
        if self._full:
            registers[_OVERFLOW] = min(registers[_OVERFLOW] + 1, 0x1F)
        if not self._full or registers[_FIFO] & 0x10:
            self._samples[registers[_WRITE]] = sample
            registers[_WRITE] = (registers[_WRITE] + 1) % _DEPTH
            registers[_READ] = (registers[_READ] + self._full) % _DEPTH
            self._full = registers[_WRITE] == registers[_READ]
        self._schedule(moment)

    def _taken(self, frame: list[int]) -> bool:
        if frame[0] >> 1 != _ADDRESS:
            return False
        if len(frame) == 2:
            self._pointer = frame[1]
        elif len(frame) > 2:
            self._write(self._pointer, frame[-1])
            self._pointer += 1
        return True

    def _write(self, address: int, value: int) -> None:
        unusable = address == _MODE and not value & 0xC0 and value not in (2, 3, 7)
        self.forbid(unusable, f"mode {value} may not be used")
        self._store(address, value)
        self._full &= address not in (_WRITE, _READ)
        if address == _MODE and value & 0x40:
            self._reset()
        elif not self._leds:
            self._due = None
        elif self._due is None:
            self._schedule(self.now)

    def give(self, now: float) -> int:
        self.advance(now)
        if self._pointer != _DATA:
            return self._read(self._pointer)
        if not self._unread:
            empty = self.registers[_WRITE] == self.registers[_READ] and not self._full
            self.forbid(empty, "its FIFO was read while empty")
        return (self._unread or self._samples[self.registers[_READ]])[0]

    def given(self, now: float) -> None:
        registers = self.registers
        if self._pointer != _DATA:
            self._pointer += 1
        elif self._unread:
            self._unread = self._unread[1:]
        else:
            self._unread, self._full = self._samples[registers[_READ]][1:], False
            registers |= {_READ: (registers[_READ] + 1) % _DEPTH, _OVERFLOW: 0}

    def end(self, now: float) -> None:
        super().end(now)
        unread, self._unread = self._unread, b""
        self.forbid(unread, "a sample was read in part")
