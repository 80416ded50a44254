"""What every part has: registers, and a clock of its own."""

from array import array
from collections.abc import Mapping
from typing import ClassVar, NamedTuple, Self

from sparsebeat.models.parts.optics import Optics
from sparsebeat.models.scene import Scene
from sparsebeat.spec.rates import CLOCK_HZ
from sparsebeat.spec.steps import Part


class ForbiddenError(RuntimeError):
    """The part was used in a way that its data sheet does not allow."""


class Register(NamedTuple):
    writable: int = 0
    """The bits that may be set. With none, it may not be written at all."""
    reset: int = 0


class Chip:
    """A bus calls `begin`, then `take` or `give` for each byte, then `end`.

    `pace` is its clock's rate over the nominal one.
    """

    REGISTERS: ClassVar[Mapping[int, Register]]
    RESET_S: ClassVar[float]

    def __init__(self, pace: float) -> None:
        self.pace = pace
        self.now = self._awake_from = -float("inf")
        self._frame: list[int] = []
        self._switches = array("d")
        """The moments at which it left its shutdown mode and entered it again, in turn."""
        self.power_on()

    @property
    def shut_down(self) -> bool:
        """Whether its registers have it in the mode of least power."""
        return False

    def on_share(self, cycles: int) -> float:
        """Of so many cycles from the first slot on, the share in which it was not shut down."""
        moments = [min(max(each, 0), cycles) for each in (*self._switches, cycles)]
        return sum(off - on for on, off in zip(moments[::2], moments[1::2], strict=False)) / cycles

    def power_on(self) -> None:
        self.registers = {address: register.reset for address, register in self.REGISTERS.items()}
        self._due: float | None = None
        """When it takes the next sample."""

    def forbid(self, condition: object, what: str) -> None:
        if condition:
            raise ForbiddenError(f"{type(self).__name__.upper()}: {what}")

    def advance(self, now: float) -> None:
        while self._due is not None and self._due <= now:
            moment, self._due = self._due, None
            self._sample(moment)
        self.now = max(self.now, now)

    def begin(self, now: float) -> None:
        self.advance(now)
        self.forbid(now < self._awake_from, "an access came before its reset had ended")
        self._frame = []

    def take(self, now: float, byte: int) -> bool:
        """Returns whether it is acknowledged."""
        self.advance(now)
        self._frame.append(byte)
        acknowledged = self._taken(self._frame)
        if self.shut_down == bool(len(self._switches) % 2):
            self._switches.append(now)
        return acknowledged

    def give(self, now: float) -> int:
        """The byte that it will shift out next. Nothing is used up until `given`."""
        raise NotImplementedError

    def given(self, now: float) -> None:
        """The first bit of that byte has been clocked."""

    def end(self, now: float) -> None:
        self.advance(now)

    def _taken(self, frame: list[int]) -> bool:
        raise NotImplementedError

    def _sample(self, moment: float) -> None:
        raise NotImplementedError

    def _period(self, rate_hz: float) -> float:
        return CLOCK_HZ / (rate_hz * self.pace)

    def _reset(self) -> None:
        self.power_on()
        self._awake_from = self.now + self.RESET_S * CLOCK_HZ

    def _read(self, address: int) -> int:
        self.forbid(address not in self.registers, f"register {address:#04x} is reserved")
        return self.registers[address]

    def _store(self, address: int, value: int) -> None:
        writable = self.REGISTERS.get(address, Register()).writable
        self.forbid(not writable, f"register {address:#04x} may not be written")
        self.forbid(
            value & ~writable, f"{value:#04x} sets a reserved bit of register {address:#04x}"
        )
        self.registers[address] = value


class LightChip(Chip):
    """An optical sensor. `optics` counts the energy of its LEDs."""

    optics: Optics

    @classmethod
    def on_skin(cls, table: Part, scene: Scene, seed: int, pace: float) -> Self:
        """The part that this table is written for, exposed to the scene."""
        raise NotImplementedError

    def trigger(self, now: float, level: int) -> None:
        """A change of the core's trigger pin. Only a part with such an input overrides this."""
