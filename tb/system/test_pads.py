"""What lies between a board's top level and its pins."""

import shutil
import subprocess

import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from sparsebeat.hdl import verilog
from sparsebeat.hdl.pads import Pads
from sparsebeat.hdl.standalone.uart import Receiver, Transmitter
from sparsebeat.spec.console import BAUD


class Lines(wiring.Component):
    def __init__(self):
        outputs = ("led", "spi_miso", "spi_miso_oe", "light_sda_low", "light_trigger_n")
        super().__init__({"light_sda": In(1), "given": In(5)} | dict.fromkeys(outputs, Out(1)))
        self._outputs = outputs

    def elaborate(self, platform):
        m = Module()
        for bit, name in enumerate(self._outputs):
            m.d.comb += getattr(self, name).eq(self.given[bit])
        return m


@pytest.mark.extras
@pytest.mark.parametrize("active_low", [False, True])
def test_lines_are_released_and_the_led_has_its_polarity(tmp_path, active_low):
    led = "led_n" if active_low else "led"
    bench = f"""module bench; reg [4:0] given; wire led, miso, sda, trigger;
      pads dut(.given(given), .{led}(led), .spi_miso(miso),
               .light_sda(sda), .light_trigger_n(trigger));
      initial begin
        given = 5'b10011; #1 $display("%b%b%b%b", led, miso, sda, trigger);
        given = 5'b01110; #1 $display("%b%b%b%b", led, miso, sda, trigger);
      end
    endmodule"""
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog, which knows released lines, is not installed")
    (tmp_path / "all.v").write_text(
        verilog.convert(Pads(Lines(), led_active_low=active_low), "pads") + bench
    )
    subprocess.run(["iverilog", "-o", "bench", "all.v"], cwd=tmp_path, check=True)
    shown = subprocess.run(["vvp", "bench"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert shown.split() == [f"{1 - active_low}zzz", f"{0 + active_low}100"]


@pytest.mark.parametrize(("board_hz", "error"), [(12e6, 0.97), (12e6, 1.03), (25e6, 1)])
def test_a_byte_crosses_between_ports_whose_rates_differ(board_hz, error):
    m, heard = Module(), []
    m.submodules.sender = sender = Transmitter(round(board_hz / BAUD * error))
    m.submodules.receiver = receiver = Receiver(round(board_hz / BAUD))
    m.d.comb += receiver.line.eq(sender.line)

    async def send(ctx):
        for byte in b"\x00\xa5\xff":
            ctx.set(sender.byte.payload, byte)
            ctx.set(sender.byte.valid, 1)
            await ctx.tick().until(sender.byte.ready)
        ctx.set(sender.byte.valid, 0)

    async def hear(ctx):
        for _ in range(3):
            heard.extend(await ctx.tick().sample(receiver.byte.payload).until(receiver.byte.valid))

    simulator = Simulator(m)
    simulator.add_clock(1 / board_hz)
    simulator.add_testbench(send)
    simulator.add_testbench(hear)
    simulator.run_until(40 / BAUD)
    assert bytes(heard) == b"\x00\xa5\xff"
