"""Logs a board's light and axes as a recording."""

import time
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import replace

from sparsebeat.errors import CheckError, InputError
from sparsebeat.host.driver import Driver, axes_of
from sparsebeat.live import link
from sparsebeat.models.golden.core import Output
from sparsebeat.planning.setup import Setup
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Channel, Ratio
from sparsebeat.spec.rates import HOP_SLOTS, SLOT_HZ

_BATCH = 64
"""Words between two looks at the results."""


def setup_for(alone: Setup) -> Setup:
    """Every slot, at a steady LED current, so that the PPG signal has no steps and no gaps."""
    settings = alone.settings.replace(cr=Ratio.CR1, raw=1, log=1, led_servo=0, sleep=0)
    return replace(alone, settings=settings)


class Rows:
    """Joins the words of each logged slot into a line of a CSV file."""

    def __init__(self, setup: Setup, has_axes: bool, write: Callable[[str], None]) -> None:
        self._lights = [Channel.PHASE0, *[Channel.PHASE1] * setup.settings.red]
        self._has_axes, self._write = has_axes, write
        self._slot, self._values = 0, dict[int, int]()
        self.count = 0
        lights = ["ir", "red"] if setup.settings.red else ["ppg"]
        write(",".join(["time_s", *lights, *["acc_x_g", "acc_y_g", "acc_z_g"] * has_axes]) + "\n")

    def add(self, sample: dict[str, int]) -> None:
        if later := (sample["moment"] - self._slot) % HOP_SLOTS:
            self._slot, self._values = self._slot + later, {}
        values = self._values
        values[sample["channel"]] = sample["value"]
        if sample["channel"] == Channel.AXIS_Z and {*self._lights, Channel.AXES_XY} <= set(values):
            axes = axes_of(values[Channel.AXES_XY], values[Channel.AXIS_Z]) * self._has_axes
            cells = [f"{self._slot / SLOT_HZ:.5f}", *(str(values[n]) for n in self._lights)]
            self._write(",".join([*cells, *(f"{a / widths.ACCEL_PER_G:.4f}" for a in axes)]) + "\n")
            self.count += 1


def _read(host: Driver, setup: Setup, rows: Rows) -> Generator[Output, None, None]:
    host.stop()
    host.configure(setup.settings)
    if not host.read("MODE")["log"]:
        raise InputError("this bitstream is too old to log: flash a new one from `make fpga`")
    host.start()
    hop, heard = 0, time.monotonic()
    while time.monotonic() - heard < link.PATIENCE_S:
        if host.read("SAMPLE_STATE")["drops"]:
            raise CheckError(
                "the serial port is too slow for the samples: set its latency timer to 1 ms"
            )
        results = host.words("RESULT")
        for sample in host.samples(None if results else _BATCH):  # all that led to a result
            rows.add(sample)
        for result in results:
            hop, heard = hop + 1, time.monotonic()
            yield Output(result, led_pulses=setup.pulses_a_hop(Ratio.CR1, hop))
    raise CheckError("the board gave no result: was it reset?")


def logged(host: Driver, alone: Setup, rows: Rows) -> Generator[Output, None, None]:
    """The board's readings while it logs. Afterwards it runs as before."""
    try:
        yield from _read(host, setup_for(alone), rows)
    finally:
        with suppress(CheckError):
            host.stop()
            host.configure(alone.settings)
            host.start()
