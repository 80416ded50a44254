"""The serial port, and the lines on it."""

import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import serial
from serial.tools import list_ports

from sparsebeat.errors import CheckError, InputError
from sparsebeat.spec import console, spi

PATIENCE_S = 10.0
"""A board prints a line every 2 s."""
_LONGEST_LINE = 200
_LINE = re.compile(rb"(.*)\*([0-9A-F]{2})\r\n")
_REPORT = re.compile(r"([ -~]+)  #(\d+):([0-9A-F]+)")
_REPLY = re.compile(f"=([0-9A-F]{{{console.REPLY_DIGITS}}})")


class Report(NamedTuple):
    text: str
    """The part for people."""
    fields: dict[str, int]
    """Those of `console.REPORTS`. Any that its format lacks are 0."""


def _unpacked(word: int) -> dict[str, int]:
    fields = {}
    for name, width in console.REPORTS[max(console.REPORTS)].items():
        word, fields[name] = divmod(word, 1 << width)
    return fields


class Link:
    """`warn` hears of each garbled line, which is then left out."""

    def __init__(self, port: str, warn: Callable[[str], None]) -> None:
        self.port, self._warn = port, warn
        self._pending, self._lines, self._garbled = b"", 0, 0
        try:
            self._serial = serial.Serial(
                port, console.BAUD, timeout=0.1, write_timeout=PATIENCE_S, exclusive=True
            )
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if number else "it is no serial port"
            cause = "another program is using it" if "lock" in str(error) else cause
            found = ", ".join(sorted(known.device for known in list_ports.comports())) or "none"
            raise InputError(f"cannot open {port}: {cause}. Serial ports here: {found}") from None
        # A USB bridge otherwise holds each short reply back for 16 ms. Only Linux has the switch.
        with suppress(AttributeError, NotImplementedError, ValueError):
            self._serial.set_low_latency_mode(True)

    def close(self) -> None:
        self._serial.close()

    def _lost(self) -> CheckError:
        return CheckError(f"the connection to {self.port} was lost: was the cable pulled?")

    def _line(self, deadline: float) -> str | None:
        """The next line without its sum, or none if it is garbled."""
        while b"\n" not in self._pending and len(self._pending) < _LONGEST_LINE:
            if time.monotonic() > deadline:
                raise self._silence()
            try:
                self._pending += self._serial.read(self._serial.in_waiting or 1)
            except OSError:
                raise self._lost() from None
        line, end, self._pending = self._pending.partition(b"\n")
        found = _LINE.fullmatch(line + end)
        self._lines += 1
        if found and sum(found[1]) % 256 == int(found[2], 16):
            self._garbled = 0
            return found[1].decode("ascii", errors="replace")
        self._garbled += 1
        return None

    def _silence(self) -> CheckError:
        if self._garbled or self._pending:
            return CheckError(
                f"what comes from {self.port} is garbled, or is not from a sparsebeat board"
            )
        return CheckError(
            f"nothing came from {self.port} in {PATIENCE_S:g} s: check that it is the board's "
            "port, and that a bitstream for a sensor is flashed"
        )

    def report(self) -> Report:
        deadline = time.monotonic() + PATIENCE_S
        while True:
            line = self._line(deadline)
            found = _REPORT.fullmatch(line or "")
            if found and int(found[2]) not in console.REPORTS:
                raise InputError(f"the board's lines have format {found[2]}: update sparsebeat")
            if found and len(found[3]) == console.report_digits(int(found[2])):
                return Report(found[1], _unpacked(int(found[3], 16)))
            # The port may have been opened in the middle of its first line.
            if line is None and self._lines > 1 and self._garbled <= 2:
                self._warn("a garbled line was left out")

    def transfer(self, frame: bytes) -> bytes:
        """One SPI frame, for `SpiBus`. None is sent twice, since it may have taken effect."""
        try:
            self._serial.write(f"{console.FRAME_START}{frame.hex().upper()}\n".encode())
        except OSError:
            raise self._lost() from None
        deadline = time.monotonic() + PATIENCE_S
        while not (found := _REPLY.fullmatch((line := self._line(deadline)) or "")):
            if line is None and self._lines > 1:
                raise CheckError(f"a line from {self.port} was garbled: check the cable")
            if time.monotonic() > deadline:
                raise CheckError(f"the board on {self.port} prints, but does not answer")
        return int(found[1], 16).to_bytes(spi.FRAME_BYTES)
