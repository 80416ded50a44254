"""The MAX86141, and with one photodiode the MAX86140. LED1 is the primary LED, and LED2 the red."""

from collections import deque
from typing import Self

from sparsebeat.models.noise import seed_of_photodiode
from sparsebeat.models.parts.chip import LightChip, Register
from sparsebeat.models.parts.optics import NO_LED, PRIMARY, RED, Optics, counts
from sparsebeat.models.scene import Scene
from sparsebeat.spec.rates import CLOCK_HZ
from sparsebeat.spec.steps import Part

NOMINAL_MA = 16 * 62 / 255
_OVERFLOW, _COUNT, _DATA, _FIFO, _SYSTEM, _SYNC, _ADC, _RATE = 6, 7, 8, 0x0A, 0x0D, 0x10, 0x11, 0x12
_DEPTH, _EMPTY_TAG = 128, 30
_SLOW_RATES_HZ = (24.995, 50.027, 84.021, 99.902)
_RATES_HZ = (*_SLOW_RATES_HZ, 199.805, 399.61, *_SLOW_RATES_HZ, *(8 << n for n in range(10)))
_INTEGRATION_S = (14.8e-6, 29.4e-6, 58.7e-6, 117.3e-6)
_DARK_NOISE_NA = (0.262, 0.128, 0.083, 0.056)
_FASTEST_HZ = (
    (4096, 2048, 1024, 1024, 512, 512),
    (2048, 1024, 1024, 512, 512, 512),
    (2048, 1024, 512, 512, 512, 400),
    (1024, 512, 512, 400, 256, 256),
)
"""By integration time and exposures. A sample is taken to last one period of this rate."""
_FASTEST_LOW_POWER_HZ = 256
_SHORTEST_TRIGGER_S = 64e-6
_LIGHTS, _DIRECT_AMBIENT = {1: PRIMARY, 2: RED}, 9
"""By the code of an exposure. No other LED is fitted, so the other codes give darkness."""


class Max86141(LightChip):
    RESET_S = 1e-3
    REGISTERS = (
        dict.fromkeys((0x00, 0x01, 0x04, _OVERFLOW, _COUNT, _DATA), Register())
        | dict.fromkeys((0x14, *range(0x20, 0x2A)), Register(0xFF))
        | dict.fromkeys((0x2A, 0x2B), Register(0x3F))
        | {0x02: Register(0xFE), 0x03: Register(0x01), 0x05: Register(0x7F)}
        | {0x09: Register(0x7F, 0x3F), _FIFO: Register(0x1E), _SYSTEM: Register(0x0F)}
        | {_SYNC: Register(0x9F), _ADC: Register(0xFF, 0x03), _RATE: Register(0xFF, 0x88)}
        | {0x13: Register(0xE7, 0x40), 0x15: Register(0x77), 0x16: Register(0xFF, 0x40)}
        | {0xFF: Register(reset=0x25)}
    )

    def __init__(self, optics: Optics, pace: float = 1, second: Optics | None = None) -> None:
        """Without `second`, both inputs see the same light. `optics` counts the LED's energy."""
        self.optics, self._second, self.identity = optics, second, 0x25
        self._gpio1 = 1
        self._triggered_at: float | None = None
        super().__init__(pace)

    @classmethod
    def on_skin(cls, table: Part, scene: Scene, seed: int, pace: float) -> Self:
        first, second = (
            Optics(scene.on_photodiode(n), seed_of_photodiode(seed, n), NOMINAL_MA)
            for n in range(2)
        )
        return cls(first, pace, second)

    def power_on(self) -> None:
        super().power_on()
        self.registers[0xFF] = self.identity
        self._fifo: deque[tuple[float, int]] = deque()
        """Each item, and from when it can be read."""
        self._item, self._busy_until = 0, -float("inf")

    @property
    def _sequence(self) -> list[int]:
        codes = [self.registers[0x20 + n // 2] >> n % 2 * 4 & 15 for n in range(6)] + [0]
        return codes[: codes.index(0)]

    @property
    def shut_down(self) -> bool:
        return bool(self.registers[_SYSTEM] & 0x02)

    @property
    def _running(self) -> bool:
        return not self.shut_down and bool(self._sequence)

    @property
    def _on_trigger(self) -> bool:
        return self.registers[_SYNC] & 15 in (2, 3)

    def _fastest_hz(self) -> int:
        return _FASTEST_HZ[self.registers[_ADC] & 3][len(self._sequence) - 1]

    def _schedule(self, moment: float) -> None:
        rate_hz = min(_RATES_HZ[self.registers[_RATE] >> 3], self._fastest_hz())
        self._due = moment + self._period(rate_hz)

    def trigger(self, now: float, level: int) -> None:
        """GPIO1. A sample starts as it rises, after it has been low for long enough."""
        if level == self._gpio1:
            return
        self._gpio1 = level
        self.advance(now)
        if not (self._running and self._on_trigger):
            self._triggered_at = None
        elif not level:
            self._triggered_at = now
        elif self._triggered_at is not None:
            short = now - self._triggered_at < _SHORTEST_TRIGGER_S * CLOCK_HZ
            self.forbid(short, "a trigger was shorter than 64 µs")
            self.forbid(now < self._busy_until, "a trigger came during a sample")
            self._sample(now)

    def _sample(self, moment: float) -> None:
        registers, sequence = self.registers, self._sequence
        self.forbid(registers[_RATE] & 7, "averaging is not modelled")
        length, spacing = registers[_ADC] & 3, self._period(self._fastest_hz()) / len(sequence)
        photodiodes = 2 if self.identity & 1 and not registers[_SYSTEM] & 0x08 else 1
        for place, code in enumerate(sequence):
            led_ma = 0.0
            if code in _LIGHTS:
                led_ma = (
                    registers[0x22 + code] / 255 * 31 * (1 + (registers[0x2A] >> 2 * code - 2 & 3))
                )
            led = NO_LED if code == _DIRECT_AMBIENT else _LIGHTS.get(code, PRIMARY)
            exposure = (moment, place * spacing, led, led_ma, _INTEGRATION_S[length])
            light_na = self.optics.expose(*exposure, _DARK_NOISE_NA[length])
            for diode in range(photodiodes):
                if diode and self._second:
                    light_na = self._second.expose(*exposure, _DARK_NOISE_NA[length])
                value = counts(light_na, 4096 << (registers[_ADC] >> 2 + 2 * diode & 3), 19)
                self._push(moment + (place + 1) * spacing, place + 1 + 6 * diode << 19 | value)
        self._busy_until = moment + spacing * len(sequence)
        if not self._on_trigger:
            self._schedule(moment)

    def _push(self, ready: float, item: int) -> None:
        if len(self._fifo) == _DEPTH:
            self.registers[_OVERFLOW] = min(self.registers[_OVERFLOW] + 1, 0x7F)
            if not self.registers[_FIFO] & 0x02:
                return
            self._fifo.popleft()
        self._fifo.append((ready, item))

    def _taken(self, frame: list[int]) -> bool:
        if len(frame) == 2:
            self.forbid(frame[1] not in (0x00, 0xFF), f"{frame[1]:#04x} is no command")
        elif len(frame) == 3 and frame[1] == 0x00:
            self._write(frame[0], frame[2])
        return True

    def _write(self, address: int, value: int) -> None:
        was_running = self._running
        self._store(address, value)
        self.forbid(address == _RATE and value >> 3 >= len(_RATES_HZ), "that rate is reserved")
        reserved = address in range(0x20, 0x23) and max(divmod(value, 16)) > 12
        self.forbid(reserved, "that exposure is reserved")
        too_fast = _RATES_HZ[self.registers[_RATE] >> 3] > _FASTEST_LOW_POWER_HZ
        self.forbid(self.registers[_SYSTEM] & 0x04 and too_fast, "that rate has no low-power mode")
        self.forbid(address == _SYNC and value & 15 > 9, "that GPIO mode is reserved")
        if address == _SYSTEM and value & 0x01:
            self._reset()
        elif address == _FIFO and value & 0x10:
            self._fifo.clear()
            self.registers |= {_FIFO: value & 0x0F, _OVERFLOW: 0}
        if not self._running or self._on_trigger:
            self._due = None
        elif not was_running or self._due is None:
            self._schedule(self.now)

    def give(self, now: float) -> int:
        frame = self._frame
        if len(frame) < 2 or frame[1] != 0xFF:
            return 0
        if frame[0] == _DATA:
            if (place := (len(frame) - 2) % 3) == 0:
                ready = self._fifo and self._fifo[0][0] <= now
                self._item = self._fifo[0][1] if ready else _EMPTY_TAG << 19
            return self._item >> 16 - 8 * place & 0xFF
        if len(frame) > 2:
            return 0
        return (
            sum(ready <= now for ready, _ in self._fifo)
            if frame[0] == _COUNT
            else self._read(frame[0])
        )

    def given(self, now: float) -> None:
        frame = self._frame
        if frame[:2] == [_DATA, 0xFF] and len(frame) % 3 == 2 and self._item >> 19 != _EMPTY_TAG:
            self._fifo.popleft()
            self.registers[_OVERFLOW] = 0

    def end(self, now: float) -> None:
        super().end(now)
        frame = self._frame
        self.forbid(len(frame) < 3, "a frame was cut short")
        in_part = frame[0] == _DATA and len(frame) % 3 != 2 and self._item >> 19 != _EMPTY_TAG
        self.forbid(in_part, "a FIFO item was read in part")
