"""The core in a LiteX system, in LiteX's simulator. A state machine stands in for the CPU.

    sparsebeat verilog --profile classic --host wishbone --clock-hz 1000000 --out core
    python litex_system.py core

It needs `litex` and `pythondata-misc-tapcfg` from PyPI, Verilator, and Debian's `libevent-dev`
and `libjson-c-dev`.
"""

import importlib
import sys
from pathlib import Path

from litex.build.generic_platform import Pins
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.build.sim.config import SimConfig
from litex.soc.integration.builder import Builder
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import wishbone
from migen import FSM, Display, Finish, If, Mux, NextState, NextValue, Signal

BASE = 0x8000_0000
CONTROL, MODE, RESULT, IRQ_ENABLE = 0x004, 0x044, 0x014, 0x010
STEPS = (
    (MODE, 0x2014),  # classic, from the stream port
    (IRQ_ENABLE, 1),  # at each result
    (CONTROL, 3),  # run, and hurry
    (RESULT, None),
)
"""Each address, and the word to write there. The last waits for the interrupt."""
BEAT_CLOCKS = round(4 * 32_768 * 60 / 75)
"""75 bpm, for a core that hurries through a cycle in four clocks."""


def add_host(soc: SoCMini) -> None:
    bus, bpm = wishbone.Interface(data_width=32, addressing="word"), Signal(8)
    soc.bus.add_master("host", bus)
    soc.host = steps = FSM(reset_state=0)
    for number, (address, value) in enumerate(STEPS):
        asking = soc.sparsebeat.irq if address == RESULT else 1
        steps.act(
            number,
            *(bus.cyc.eq(asking), bus.stb.eq(asking), bus.adr.eq(BASE + address >> 2)),
            *(bus.sel.eq(0xF), bus.we.eq(value is not None), bus.dat_w.eq(value or 0)),
            If(bus.ack, NextValue(bpm, bus.dat_r[4:12]), NextState(number + 1)),
        )
    steps.act(len(STEPS))
    soc.sync += If(steps.ongoing(len(STEPS)), Display("%d bpm", bpm), Finish())


def add_pulse(soc: SoCMini) -> None:
    pads, phase = soc.sparsebeat.pads, Signal(max=BEAT_CLOCKS)
    triangle = Mux(phase < BEAT_CLOCKS // 2, phase, BEAT_CLOCKS - phase)
    soc.comb += [pads.sample_valid.eq(1), pads.sample_data.eq(30_000 + (triangle >> 4))]
    soc.sync += phase.eq(Mux(phase == BEAT_CLOCKS - 1, 0, phase + 1))


def main(folder: Path) -> None:
    sys.path.append(str(folder))
    wrapper = importlib.import_module(next(folder.glob("*_litex.py")).stem)
    platform = SimPlatform("SIM", [("sys_clk", 0, Pins(1))])
    soc = SoCMini(platform, clk_freq=wrapper.CLOCK_HZ)
    soc.crg = CRG(platform.request("sys_clk"))
    soc.sparsebeat = wrapper.Sparsebeat(platform)
    soc.sparsebeat.add_to(soc, origin=BASE)
    add_host(soc)
    add_pulse(soc)
    clocks = SimConfig()
    clocks.add_clocker("sys_clk", freq_hz=wrapper.CLOCK_HZ)
    builder = Builder(soc, output_dir=folder / "litex")
    builder.build(sim_config=clocks, opt_level="O0", interactive=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
