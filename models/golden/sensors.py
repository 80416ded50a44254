"""The sensor controller, with sound parts: a step at a time, and byte by byte on the bus."""

from collections.abc import Sequence

from sparsebeat.models.golden.feed import counted
from sparsebeat.models.golden.servo import Reading
from sparsebeat.models.parts.breakouts import Breakouts
from sparsebeat.models.parts.chip import Chip, LightChip
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Trouble
from sparsebeat.spec.parts import ADXL362
from sparsebeat.spec.rates import COMMIT_CYCLE, HOP_CYCLES
from sparsebeat.spec.registers import signed
from sparsebeat.spec.settings import Settings
from sparsebeat.spec.steps import (
    BYTE_CYCLES,
    FRAMING_CYCLES,
    READ_CYCLE,
    STALE_FRAMES,
    WARM_UP_CYCLES,
    Op,
    Part,
    Step,
)


class PartSequencer:
    """`cycle` is that in which its next step begins. A pin shows a step's edge one cycle later."""

    def __init__(self, part: Part, chip: Chip, currents: Sequence[int]) -> None:
        self._part, self._chip, self.currents = part, chip, currents
        self.cycle, self._address = -WARM_UP_CYCLES, 0
        self._requests: list[int] = []
        self._received = self._giving = self._polls = 0
        self._open = self._addressing = False
        self._running = True
        self.channels, self.frames = [0] * (part.channels * part.photodiodes), 0

    def request(self, cycle: int) -> None:
        self.run_to(cycle)
        self._requests.append(cycle + 1)

    def set_running(self, cycle: int, running: bool) -> None:
        if running != self._running:
            self.run_to(cycle)
            self._running = running

    def run_to(self, cycle: int) -> None:
        """Takes every step that begins before this cycle."""
        steps = self._part.steps
        while self.cycle < cycle:
            step = steps[self._address]
            if step.op == Op.REST:
                if not self._running:
                    self.cycle = cycle
                    break
                self._polls = 0
                self._requests = [later for later in self._requests if later > self.cycle + 1]
            elif step.op == Op.AWAIT and not self._running:
                self._address, self.cycle = int(step.target), self.cycle + 1
                continue
            elif step.op == Op.AWAIT:
                if step.value and not self._requests:
                    self.cycle = cycle
                    break
                self.cycle = max(self.cycle, self._requests[0]) if step.value else self.cycle
                self._requests = [later for later in self._requests if later > self.cycle]
            self._address += 1
            self.cycle += self._take(step)

    def _take(self, step: Step) -> int:
        """Returns its cycles."""
        part, chip, now = self._part, self._chip, self.cycle
        match step.op:
            case Op.SEND | Op.SEND_CURRENT | Op.RECEIVE:
                byte = self.currents[step.value] if step.op == Op.SEND_CURRENT else step.value
                (self._spi_byte if part.bus == "spi" else self._i2c_byte)(step, byte)
                if (self._received ^ step.value) & step.mask:
                    self._fail(step.trouble)
                return BYTE_CYCLES[part.bus]
            case Op.OPEN | Op.CLOSE:
                now += FRAMING_CYCLES[part.bus]
                if self._open:
                    chip.end(now)
                self._open = self._addressing = step.op == Op.OPEN
                if self._open:
                    chip.begin(now)
                return FRAMING_CYCLES[part.bus]
            case Op.WAIT | Op.TRIGGER:
                if step.op == Op.TRIGGER and isinstance(chip, LightChip):
                    chip.trigger(now + 1, 0)
                    chip.trigger(now + step.value + 2, 1)
                return step.value + 1
            case Op.KEEP:
                bits = (self._received >> bit & 1 for bit in part.bits)
                self.channels[step.value] = sum(bit << place for place, bit in enumerate(bits))
            case Op.DELIVER:
                self.frames, self._polls = self.frames + 1, 0
            case Op.JUMP:
                self._address = int(step.target)
            case Op.POLL if self._received & 0xFF == self._received >> 16 & step.mask:
                if self._polls == step.value:
                    self._fail(Trouble.SLOW)
                self._address, self._polls = int(step.target), self._polls + 1
        return 1

    def _fail(self, trouble: Trouble) -> None:
        raise RuntimeError(f"the golden model has no faults, but a part is {trouble.name.lower()}")

    def _receive(self, byte: int) -> None:
        self._received = (self._received << 8 | byte) & 0xFF_FFFF

    def _spi_byte(self, step: Step, byte: int) -> None:
        """SCK rises in every second cycle."""
        first, last = self.cycle + 2, self.cycle + 16
        self._chip.given(first)
        if step.op == Op.RECEIVE:
            self._receive(self._giving)
        self._chip.take(last, 0 if step.op == Op.RECEIVE else byte)
        self._giving = self._chip.give(last)

    def _i2c_byte(self, step: Step, byte: int) -> None:
        """SCL rises in every third cycle. Outside a frame nobody answers."""
        first, eighth, ninth = self.cycle + 3, self.cycle + 24, self.cycle + 27
        if step.op == Op.RECEIVE:
            self._receive(self._giving if self._open else 0xFF)
            if self._open:
                self._chip.given(first)
            reading = not step.last
        else:
            if not self._chip.take(eighth, byte):
                self._fail(Trouble.ABSENT)
            reading = self._addressing and bool(byte & 1)
        self._giving, self._addressing = self._chip.give(ninth) if reading else 0, False


class SensorController:
    def __init__(self, settings: Settings, parts: Breakouts, initial: Sequence[int]) -> None:
        self._settings, self._parts = settings, parts
        currents = [*initial, 0][:2]
        self._light = PartSequencer(parts.table, parts.light, currents)
        self._axes = PartSequencer(ADXL362, parts.axes, ())
        self._fresh_from = 0
        self._mark_stale(0)

    def _mark_stale(self, cycle: int) -> None:
        self._light.run_to(cycle + 1)
        self._fresh_from = self._light.frames + STALE_FRAMES

    @property
    def stale(self) -> bool:
        return self._light.frames < self._fresh_from

    def acceleration(self, origin: int) -> list[int]:
        self._axes.request(origin)
        self._axes.run_to(origin + COMMIT_CYCLE)
        return [signed(code, widths.ACCEL) for code in self._axes.channels]

    def readings(self, origin: int) -> list[list[Reading]]:
        """Those of each photodiode."""
        light, table = self._light, self._parts.table
        readings: list[list[Reading]] = [[] for _ in range(table.photodiodes)]
        light.request(origin)
        for channel in range(self._settings.last_phase + 1):
            light.run_to(origin + READ_CYCLE + channel)
            for own, value in zip(readings, light.channels[channel :: table.channels], strict=True):
                own.append(counted(value, len(table.bits), self._settings))
        light.run_to(origin + COMMIT_CYCLE)
        return readings

    def drive(self, origin: int, currents: Sequence[int], stepping: bool) -> None:
        """Takes the LED servos' currents after the commit of a slot."""
        light, currents = self._light, [*currents, *self._light.currents[len(currents) :]]
        if currents != light.currents or stepping:
            light.run_to(origin + COMMIT_CYCLE + 1)
            light.currents = currents
            self._mark_stale(origin + COMMIT_CYCLE + 1)

    def power(self, origin: int, powered: bool) -> None:
        """Shuts the parts down after the commit of a slot, or sets them up again."""
        self._light.set_running(origin + COMMIT_CYCLE + 1, powered)
        if self._settings.accel:
            self._axes.set_running(origin + COMMIT_CYCLE + 1, powered)

    def led_pulses(self, hop: int) -> int:
        if self._settings.accel:
            self._axes.run_to((hop + 1) * HOP_CYCLES)
        self._light.run_to((hop + 1) * HOP_CYCLES)
        return self._parts.led_pulses(hop)
