"""A board's top level under Verilator, with the parts on its pins, behind a pseudo-terminal."""

import os
import select
import threading
import tty
from collections import deque
from pathlib import Path

from sparsebeat.engines import toolchain, verilated
from sparsebeat.engines.wires import answer_wires
from sparsebeat.hdl import verilog
from sparsebeat.hdl.standalone.board import SensorBoard
from sparsebeat.models.parts.breakouts import Breakouts
from sparsebeat.spec.rates import CLOCK_HZ

DIVISOR, BIT_CLOCKS = 2, 4
"""Far fewer clocks than a real board's, for a core's cycle and for a serial bit."""


def compiled(config):
    def build(folder):
        top = SensorBoard(config, DIVISOR * CLOCK_HZ, DIVISOR * CLOCK_HZ // BIT_CLOCKS)
        return verilated.compile_library(
            folder, {"board.v": verilog.convert(top, "board")}, "board"
        )

    sources = [*verilated.build_key(config), Path(__file__).read_bytes()]
    return toolchain.compiled("sensor-board.so", sources, build)


class SerialBoard:
    """`spoil` may change each line that the board prints, and returns none to pull the cable."""

    def __init__(self, config, scene, spoil=lambda line: line):
        held = {"uart_rx": 1, "light_scl": 1, "light_sda": 1}
        self.pins = verilated.VerilatedPins(compiled(config), held=held)
        self.parts, self._spoil = Breakouts(config.light, scene, 0), spoil
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port, self.lines, self.led = os.ttyname(self._slave), [], []
        self._clock, self._levels, self._line = 0, deque(), b""
        self._taking = None
        """The clock at which the next bit is taken, and the bits so far."""
        self._stop, self._error = threading.Event(), None
        self._thread = threading.Thread(target=self._serve)

    @property
    def seconds(self):
        return self._clock / DIVISOR / CLOCK_HZ

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self.pins.close()
        for descriptor in (self._master, self._slave):
            if descriptor is not None:
                os.close(descriptor)
        if self._error:
            raise self._error

    def _serve(self):
        try:
            # What is printed before a program opens the port would be thrown away by it.
            self._stop.wait(0.5)
            while not self._stop.is_set() and self._master is not None:
                if not self._levels and select.select([self._master], [], [], 0)[0]:
                    for byte in os.read(self._master, 256):
                        self._levels += [0, *(byte >> bit & 1 for bit in range(8)), 1]
                clocks = BIT_CLOCKS if self._levels else 256
                self.pins.set("uart_rx", self._levels.popleft() if self._levels else 1)
                self._run(clocks)
                self.led.append((self.seconds, self.pins.get("led")))
        except Exception as error:
            self._error = error

    def _run(self, clocks):
        end = self._clock + clocks
        while self._clock < end:
            ran, rose = self.pins.run(
                min(end, self._taking[0] if self._taking else end) - self._clock
            )
            self._clock += ran
            if rose:
                answer_wires(self.pins, self.parts, self._clock // DIVISOR)
            self._listen(self.pins.get("uart_tx"))

    def _listen(self, level):
        if self._taking is None:
            self._taking = None if level else (self._clock + BIT_CLOCKS * 3 // 2, [])
        elif self._clock == self._taking[0]:
            bits = [*self._taking[1], level]
            self._taking = (self._clock + BIT_CLOCKS, bits) if len(bits) < 9 else None
            if self._taking is None:
                assert level, "a character had no stop bit"
                self._heard(sum(bit << place for place, bit in enumerate(bits[:8])))

    def _heard(self, byte):
        self._line += bytes([byte])
        if byte == ord("\n") and self._master is not None:
            self.lines.append(self._line)
            line, self._line = self._spoil(self._line), b""
            if line is None:
                self._stop.wait(0.3)
                os.close(self._master)
                self._master = None
            else:
                os.write(self._master, line)
