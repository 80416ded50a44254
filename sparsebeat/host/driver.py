"""The host's side of the core, over any byte transport. The simulations use it too."""

import struct
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Protocol

from sparsebeat.errors import CheckError, InputError
from sparsebeat.spec import beats, external, servo, spi, widths
from sparsebeat.spec.codes import ImageState, Rhythm
from sparsebeat.spec.rates import BINS
from sparsebeat.spec.registers import MEMORIES, REGISTERS, signed
from sparsebeat.spec.settings import Settings

_CHARGE_BITS = REGISTERS["ECONOMY_STATE"].fields[0].width
_MATCHED_BITS = 6
"""Half of a higher bit's weight does not fit its trim."""
_PATIENCE = 1_000_000
"""Polls before giving up: 14 s of SPI frames at 4 MHz."""
_IMAGE_FAULTS = {
    ImageState.MISSING: "the core has no image; `sparsebeat image` writes one for load_image()",
    ImageState.SHORT: "the image is cut short",
    ImageState.DAMAGED: "the image is damaged: its checksum or its length is wrong",
    ImageState.OTHER_BUILD: "the image was made for another build, or in another format",
}


class Bus(Protocol):
    """Whole words at byte addresses. Implement this to drive a core on APB."""

    def read(self, addresses: Iterable[int]) -> list[int]: ...

    def write(self, address: int, word: int) -> None: ...


class SpiBus:
    """`transfer` sends bytes with chip select low throughout, and returns as many."""

    def __init__(self, transfer: Callable[[bytes], bytes]) -> None:
        self._transfer = transfer

    def _exchange(self, command: int, address: int = 0, word: int = 0) -> int:
        frame = (command << 44 | address << 32 | word).to_bytes(spi.FRAME_BYTES)
        for _ in range(_PATIENCE):
            reply = self._transfer(frame)
            if reply[1] == spi.READY:
                return int.from_bytes(reply[3:])
            if reply[1] != spi.BUSY:
                raise CheckError(f"no core answers on SPI: the status byte was {reply[1]:#04x}")
        raise CheckError("the core stays busy: is its clock running?")

    def read(self, addresses: Iterable[int]) -> list[int]:
        # Each frame brings the answer to the one before.
        answers = [self._exchange(spi.READ, address) for address in addresses]
        return [*answers, self._exchange(spi.POLL)][1:]

    def write(self, address: int, word: int) -> None:
        self._exchange(spi.WRITE, address, word)
        self._exchange(spi.POLL)


def probing(settings: Settings) -> Settings:
    """Settings whose first raw sample shows the DC level, at the lowest gain."""
    return settings.replace(cr=0, raw=1, mode=0, ecg=0, voltage=0, range_servo=0).replace(
        **{f"level_{settings.primary_phase}": servo.LOWEST_GAIN}
    )


def centred(settings: Settings, measure: Callable[[Settings], int]) -> Settings:
    """Sets the primary phase's offset DAC once, for a run without the servo.

    `measure` gives the raw value of that phase's first sample under the settings it is handed.
    """
    name, code = f"offset_{settings.primary_phase}", settings.dac_max // 2
    for _ in range(8):
        value = measure(probing(settings).replace(**{name: code}))
        before, code = code, min(max(round(value / settings.dac_step), 0), settings.dac_max)
        if abs(code - before) <= 1:
            break
    return settings.replace(**{name: code})


def matched(settings: Settings, calibrate: Callable[[Settings], Sequence[int]]) -> Settings:
    """Finds `n_gain` from two calibrations: one of the P DAC alone, and one of both DACs."""

    def weight(hold_n: int) -> int:
        trims = calibrate(settings.replace(hold_n=hold_n))[:_MATCHED_BITS]
        return sum(trims) + ((1 << _MATCHED_BITS) - 1) * settings.dac_step

    half_of_p = weight(hold_n=1)
    ratio = half_of_p / max(weight(hold_n=0) - half_of_p, 1)
    return settings.replace(
        n_gain=min(max(round((ratio - 1) * (1 << servo.N_GAIN_SHIFT)), -128), 127)
    )


def axes_of(xy: int, z: int) -> list[int]:
    """From the values of the channels `AXES_XY` and `AXIS_Z`, in 1/128 g."""
    return [signed(code, widths.ACCEL) for code in (xy, xy >> widths.ACCEL, z)]


class Driver:
    """Registers by name. Words from the FIFOs come as dictionaries of their fields."""

    def __init__(self, bus: Bus) -> None:
        self.bus = bus
        self._charge = 0

    def read(self, register: str) -> dict[str, int]:
        return REGISTERS[register].unpack(self.bus.read([REGISTERS[register].address])[0])

    def write(self, register: str, **fields: int) -> None:
        """Fields that are not named get their reset value."""
        self.bus.write(REGISTERS[register].address, REGISTERS[register].pack(**fields))

    def configure(self, settings: Settings) -> None:
        for register, word in settings.words():
            self.bus.write(register.address, word)

    def load_program(self, code: Sequence[int]) -> None:
        """Takes the bytes of `spec.program.assemble`."""
        for index in range(len(code) // 4):
            word = int.from_bytes(bytes(code[4 * index : 4 * index + 4]), "little")
            self.bus.write(REGISTERS[f"PROGRAM{index}"].address, word)

    @cached_property
    def _is_loadable(self) -> bool:
        return bool(self.read("BUILD")["loadable"])

    def _check_image(self) -> None:
        if (state := ImageState(self.read("IMAGE_STATE")["state"])) != ImageState.READY:
            raise InputError(_IMAGE_FAULTS[state])

    def load_image(self, image: bytes) -> None:
        """Stops a loadable core, and gives it the contents of a file from `sparsebeat image`.

        Raises `InputError` if the core refuses the image. It then has none that it can run.
        """
        if not self._is_loadable:
            raise InputError("this core has its weights and firmware in ROM, and takes no image")
        words = struct.unpack_from(f"<{len(image) // 4}I", image)
        self.stop()
        self.write("IMAGE_CONTROL", begin_load=1)
        for word in words:
            self.bus.write(REGISTERS["IMAGE_DATA"].address, word)
        self._check_image()

    def test_memories(self) -> list[int]:
        """Stops a core with test access, and runs its memory self-test. Returns the RAMs that fail.

        They are counted from 0, in the order of the build's memory list. The test empties the
        FIFOs, and a loadable core needs its image again.
        """
        if not (count := self.read("TEST_STATE")["rams"]):
            raise InputError("this core has no memory self-test: build it with --test-access")
        self.stop()
        self.write("TEST_CONTROL", begin_test=1)
        self._wait("TEST_STATE", "tested")
        failed = self.read("TEST_FAILED")["failed_rams"]
        return [number for number in range(count) if failed >> number & 1]

    def start(self) -> None:
        """Raises `InputError` if a loadable core has no image that it can run."""
        if self._is_loadable:
            self._check_image()
        self.write("CONTROL", run=1)
        self._charge = 0

    def stop(self) -> None:
        self.write("CONTROL", run=0)

    def take_flags(self) -> set[str]:
        """Returns the names of the flags that are set, and clears those."""
        flags = self.read("FLAGS")
        self.write("FLAGS", **flags)
        return {name for name, value in flags.items() if value}

    def economy(self) -> dict[str, int]:
        """The fields of ECONOMY_STATE, with `led_charge` counted since the call before."""
        state = self.read("ECONOMY_STATE")
        before, self._charge = self._charge, state["led_charge"]
        return state | {"led_charge": (self._charge - before) % (1 << _CHARGE_BITS)}

    def vitals(self) -> dict[str, float | str | None]:
        """`hrv_ms`, `rhythm` and `breaths_per_min`, each `None` unless it is valid."""
        fields = self.read("VITALS")
        return {
            "hrv_ms": fields["hrv"] * 1000 / beats.TIME_HZ or None,
            "rhythm": Rhythm(fields["verdict"]).name.lower() if fields["verdict"] else None,
            "breaths_per_min": fields["breaths"] / 16 or None,
        }

    def _wait(self, register: str, field: str) -> dict[str, int]:
        for _ in range(_PATIENCE):
            if (fields := self.read(register))[field]:
                return fields
        raise CheckError(f"{register}.{field} never came")

    def words(self, fifo: str, limit: int | None = None) -> list[int]:
        """Empties the FIFO "RESULT", "SAMPLE" or "EVENT", or takes its oldest words."""
        waiting = self.read(f"{fifo}_STATE")["words"]
        return self.bus.read(
            [REGISTERS[f"{fifo}_FIFO"].address]
            * (waiting if limit is None else min(waiting, limit))
        )

    def results(self) -> list[dict[str, int]]:
        return [REGISTERS["RESULT_FIFO"].unpack(word) for word in self.words("RESULT")]

    def events(self) -> list[dict[str, int]]:
        return [REGISTERS["EVENT_FIFO"].unpack(word) for word in self.words("EVENT")]

    def samples(self, limit: int | None = None) -> list[dict[str, int]]:
        found = [REGISTERS["SAMPLE_FIFO"].unpack(word) for word in self.words("SAMPLE", limit)]
        return [sample | {"value": signed(sample["value"], widths.WIDE)} for sample in found]

    def spectrum(self) -> list[int]:
        return self.bus.read(MEMORIES["SPECTRUM"] + 4 * index for index in range(BINS))

    def window(self, count: int) -> list[int]:
        """The first ADC codes of the latest classic window."""
        return self.bus.read(MEMORIES["SAMPLES"] + 4 * index for index in range(count))

    def first_value(self, settings: Settings) -> int:
        """Runs the core for one sample of the primary phase: the `measure` of `centred`."""
        self.configure(settings)
        self.start()
        self._wait("STATUS", "active")  # until then, the FIFO has the words of the run before
        values: list[int] = []
        while not values:
            self._wait("SAMPLE_STATE", "words")
            values = [s["value"] for s in self.samples() if s["channel"] == settings.primary_phase]
        self.stop()
        return values[0]

    def calibrate_dac(self, settings: Settings) -> list[int]:
        """Has a `full` core measure its offset DAC, which takes 2 s.

        Returns the trims that it keeps.
        """
        self.configure(settings.replace(calibrate=1, ecg=0, voltage=0, mode=0))
        self.write("FLAGS", calibrated=1)
        self.start()
        self._wait("FLAGS", "calibrated")
        self.stop()
        self.configure(settings)
        return [
            signed(self.read(f"DAC_TRIM{bit}")["trim"], widths.TRIM)
            for bit in range(servo.DAC_BITS)
        ]

    def match_dacs(self, settings: Settings) -> Settings:
        """Calibrates a P and an N offset DAC, and returns the settings with their `n_gain`."""
        return matched(settings, self.calibrate_dac)

    def wanted_slot(self) -> int:
        """With the source `HOST`: waits until the core asks, and returns its slot in the window."""
        return self._wait("STATUS", "hungry")["slot"]

    def feed(self, sample: int, acceleration: Sequence[int] = ()) -> None:
        """Gives the sample of the wanted slot: 16 bits, and three axes in 1/128 g."""
        if acceleration:
            self.write("ACCEL", **dict(zip("xyz", acceleration, strict=True)))
        self.write("FEED", feed=sample)

    def feed_frame(
        self, counts: Sequence[int], acceleration: Sequence[int] = (), *, stale: bool = False
    ) -> None:
        """Answers a request for an external sensor's frame, with counts of up to 24 bits.

        They are those of each photodiode, and with `red` also the red and the ambient light's.
        """
        if not all(0 <= each < 1 << external.COUNT_BITS for each in counts):
            raise InputError(f"counts must not be negative or exceed {external.COUNT_BITS} bits")
        if acceleration:
            self.write("ACCEL", **dict(zip("xyz", acceleration, strict=True)))
        for each in counts:
            self._wait("STATUS", "hungry")
            self.write("FEED", feed=each, feed_upper=each >> widths.DIGITAL, stale=stale)
