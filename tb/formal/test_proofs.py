"""Proofs that light, banks and FIFOs are safe. `tb/support/proofs.py` has the method."""

from pathlib import Path

import pytest
from amaranth import Array, Assert, Assume, Cat, Cover, Module, Mux, Signal
from amaranth.lib import wiring
from proofs import prove, timed_settings

from sparsebeat.engines import toolchain
from sparsebeat.hdl.dbe.dma import Dma
from sparsebeat.hdl.dbe.dmem import Dmem
from sparsebeat.hdl.dbe.led_servo import LedServo
from sparsebeat.hdl.dbe.sequencer import Sequencer, Step
from sparsebeat.hdl.layouts import SETTINGS, TIME
from sparsebeat.hdl.lib.fifo import Fifo
from sparsebeat.hdl.lib.technology import add_gated
from sparsebeat.spec.config import FULL

pytestmark = pytest.mark.formal


def sequencer_in_time(limit=64):
    m = Module()
    timebase, settings, inputs = timed_settings(m)
    sequencer, take = Sequencer(settings), Signal()
    add_gated(m, None, "sequencer", sequencer, sequencer.awake, clear=timebase.clear)
    time, pins, step, left = timebase.time, sequencer.pins, sequencer.step, sequencer.left
    m.d.comb += sequencer.take.eq(take & time.begin)

    lit_before, lit = Signal(8), Signal(8)
    m.d.comb += lit.eq(Mux(pins.led_pulse, lit_before + 1, 0))
    m.d.sync += lit_before.eq(lit)
    m.d.comb += [
        Assert(lit <= limit),
        Assert(~pins.led_pulse | time.active & (time.cycle < 236)),
        Assert(pins.led_pulse == pins.led_forward + pins.led_reverse),
        Assert(pins.pd_act + pins.ch_samp + pins.int_rst <= 1),
        Assert(pins.pd_act | ~(pins.int_clk | pins.led_pulse)),
        Cover(lit == 64),
        Cover(pins.led_reverse & (sequencer.phase == 3)),
    ]
    # The H-bridge never reverses without a dead cycle.
    was_forward, was_reverse = Signal(), Signal()
    m.d.sync += [was_forward.eq(pins.led_forward), was_reverse.eq(pins.led_reverse)]
    m.d.comb += Assert(~(was_forward & pins.led_reverse | was_reverse & pins.led_forward))

    # Lemma: no pin is left high when the clock is gated.
    m.d.comb += Assert(pins.o_samp | ~(pins.pd_act | pins.ch_samp | pins.int_rst))

    # Lemma: what is left of a sequence fits before the commit, so settings load only when idle.
    def has_led(phase):
        return (settings.primary_phase == phase) | settings.red & (settings.red_phase == phase)

    def shining(phase):
        return Mux(has_led(phase), 64, 12)

    later = sum(
        Mux(
            ((step == Step.WAKE) | (sequencer.phase < p)) & (p <= settings.last_phase),
            16 + shining(p),
            0,
        )
        for p in range(4)
    )
    in_phase = Array([0, 0, shining(sequencer.phase) + 8, settings.integrate + 9, 8, 4, 0, 0])[step]
    m.d.comb += Assert((step < 7) & (sequencer.phase <= settings.last_phase))
    with m.If(step == Step.IDLE):
        m.d.comb += Assert((left == 0) & (sequencer.phase == 0))
    with m.Else():
        m.d.comb += Assert(
            time.active & (time.cycle > 0) & (time.cycle + left + in_phase + later <= 232)
        )
    with m.If(step == Step.WAKE):
        m.d.comb += Assert(sequencer.phase == 0)
    # Lemma: what is left of a pulse fits its limit.
    with m.If((step == Step.SETTLE) | (step == Step.INTEGRATE)):
        m.d.comb += Assert(
            lit + left + 1 + Mux(step == Step.SETTLE, settings.integrate + 1, 0) <= 64
        )
    return m, [*inputs, take]


def test_an_led_keeps_its_limit_and_phases_never_overlap():
    prove("sequencer", *sequencer_in_time(), reach=72)


def test_no_advice_takes_the_led_current_past_its_limit():
    """Firmware reaches the LED only through `wanted` here, and `take` above. Both are free."""
    m = Module()
    timebase, settings, inputs = timed_settings(m)
    time = timebase.time
    servo = LedServo(settings, time, settings.led_0)
    add_gated(m, None, "servo", servo, servo.awake, clear=timebase.clear)
    limit, limited = settings.led_limit, settings.led_limit.any() & time.active & ~time.restart
    before = Signal.like(limit)
    m.d.sync += before.eq(limit)
    m.d.comb += [
        Assume((limit == before) | time.restart),  # a write to it restarts the estimator
        Assert(~limited | (servo.current <= limit)),
        Cover(limited & (servo.current == limit) & (limit > settings.led_0)),
    ]
    prove("current", m, [*inputs, servo.light, servo.saturated, servo.wanted, servo.home])


def test_a_false_property_is_not_proved():
    with pytest.raises(toolchain.CheckError):
        prove("false", *sequencer_in_time(limit=63), reach=0)
    assert "failed assertion" in Path("build/formal/false/proof_prove/logfile.txt").read_text()


def test_the_dma_never_writes_the_bank_being_read():
    m, settings, time = Module(), SETTINGS.create(), TIME.create()
    m.submodules.dma = dma = Dma(settings, time, FULL)
    m.submodules.dmem = dmem = Dmem()
    wiring.connect(m, dma.write, dmem.write)
    m.d.comb += dmem.filling.eq(dma.filling)
    for index, bank in enumerate(dmem.banks):
        read_before, being_read = Signal(), Signal()  # at any time since the last handover
        m.d.comb += being_read.eq(read_before | bank.read.enable)
        m.d.sync += read_before.eq(being_read & ~dma.handover)
        m.d.comb += [
            Assert(~(being_read & bank.write.enable)),
            Cover(read_before & dmem.banks[1 - index].write.enable),
        ]
        # Lemma.
        m.d.comb += Assert(~read_before | (dma.filling != index))
    prove(
        "dma",
        m,
        [
            settings,
            time,
            dma.sample,
            dma.difference,
            dma.ratio,
            dmem.read.enable,
            dmem.read.address,
        ],
    )


class VisibleMemory:
    """A platform on which a memory is registers that the proof can see."""

    def __init__(self, depth, width):
        self.words = Array(Signal(width, name=f"word{index}") for index in range(depth))

    def get_memory(self, memory):
        m, (writer,), (reader,) = Module(), memory.write_ports, memory.read_ports
        with m.If(writer.en):
            m.d.sync += self.words[writer.addr].eq(writer.data)
        with m.If(reader.en):
            m.d.sync += reader.data.eq(self.words[reader.addr])
        return m


@pytest.mark.parametrize("depth", [4, 32])
def test_a_fifo_neither_loses_nor_repeats_a_word_without_flagging_it(depth):
    """Follows one word, which the solver picks, by counting the words ahead of it."""
    m, platform = Module(), VisibleMemory(depth, 8)
    m.submodules.fifo = fifo = Fifo(depth=depth, width=8)
    pick, following, due, was_empty = Signal(), Signal(), Signal(), Signal()
    word, ahead, held = Signal(8), Signal.like(fifo.level), Signal(range(2 * depth))
    accepted, popped = fifo.push.valid & ~fifo.dropped, fifo.pop & (held != 0)

    m.d.sync += [held.eq(held + accepted - popped), due.eq(0), was_empty.eq(fifo.pop & (held == 0))]
    with m.If(following & popped):
        m.d.sync += [ahead.eq(ahead - 1), following.eq(ahead != 0), due.eq(ahead == 0)]
    with m.Elif(~following & accepted & pick):
        m.d.sync += [following.eq(1), word.eq(fifo.push.payload), ahead.eq(held - popped)]
    m.d.comb += [
        Assume(~(fifo.push.valid & fifo.pop)),  # its users see to that
        Assert(~due | (fifo.data == word)),
        Assert(~was_empty | (fifo.data == 0)),
        Assert((fifo.level == held) & (held <= depth)),
        Assert(fifo.dropped == fifo.push.valid & (held == depth)),
        Cover(due & (word == 0xA5) & (fifo.drops >= (depth == 4))),  # only 4 are quickly filled
    ]
    # Lemma: the word lies where the reader will come.
    place = Cat(fifo.taken + ahead)[: depth.bit_length() - 1]
    m.d.comb += Assert(~following | (ahead < held) & (platform.words[place] == word))
    prove(f"fifo{depth}", m, [fifo.push, fifo.pop, pick], reach=10, platform=platform)
