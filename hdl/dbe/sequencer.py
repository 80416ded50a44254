"""The timing signals of one slot."""

from enum import IntEnum

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.lib.arithmetic import minimum
from sparsebeat.spec.pins import TIMING_PINS
from sparsebeat.spec.rates import DARK_SETTLE_CYCLES, LED_LIMIT_CYCLES


class Step(IntEnum):
    IDLE = 0
    WAKE = 1
    LEAD = 2
    SETTLE = 3
    INTEGRATE = 4
    SAMPLE = 5
    RESET = 6


TIMING = wiring.Signature({name: Out(1) for name in TIMING_PINS})


class Sequencer(wiring.Component):
    """Walks up to four phases through their steps, each for a programmed number of cycles.

    Edges are durations of consecutive steps, not free positions, so no setting can make phases
    overlap or leave an LED on. Every pin comes straight from a flip-flop, one cycle after its
    step: the first rises two cycles after `take`.
    """

    def __init__(self, settings: wiring.PureInterface) -> None:
        self._settings = settings
        self.step = Signal(Step)
        self.left = Signal(range(LED_LIMIT_CYCLES))  # cycles of this step after this one
        super().__init__(
            {
                "take": In(1),
                "pins": Out(TIMING),
                "phase": Out(2),
                "red": Out(1),  # this phase belongs to the red LED
                "leading": Out(1),  # the analog settings of this phase may change
                "convert": Out(1),  # ch_samp rises in the next cycle
                "adc_free": Out(1),  # no optical conversion lies within three cycles
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, pins = self._settings, self.pins
        step, left = self.step, self.left

        primary = Signal()
        settle = Signal.like(left)
        m.d.comb += [
            primary.eq((self.phase == settings.primary_phase) & ~settings.calibrate),
            self.red.eq(settings.red & (self.phase == settings.red_phase) & ~primary),
        ]
        longest = Mux(
            primary | self.red, LED_LIMIT_CYCLES - 1 - settings.integrate, DARK_SETTLE_CYCLES
        )
        m.d.comb += settle.eq(minimum(settings.settle, longest))

        def enter(following: Step, extra_cycles: object) -> None:
            m.d.sync += [step.eq(following), left.eq(extra_cycles)]

        with m.If(left != 0):
            m.d.sync += left.eq(left - 1)
        with m.Elif(step == Step.IDLE):
            with m.If(self.take & (settings.wake != 0)):
                enter(Step.WAKE, settings.wake - 1)
            with m.Elif(self.take):
                enter(Step.LEAD, settings.lead)
        with m.Elif(step == Step.WAKE):
            enter(Step.LEAD, settings.lead)
        with m.Elif((step == Step.LEAD) & (settle != 0)):
            enter(Step.SETTLE, settle - 1)
        with m.Elif((step == Step.LEAD) | (step == Step.SETTLE)):
            enter(Step.INTEGRATE, settings.integrate)
        with m.Elif(step == Step.INTEGRATE):
            enter(Step.SAMPLE, settings.hold)
        with m.Elif(step == Step.SAMPLE):
            enter(Step.RESET, settings.discharge)
        with m.Elif((self.phase != settings.last_phase) & settings.last_phase.any()):
            m.d.sync += self.phase.eq(self.phase + 1)
            enter(Step.LEAD, settings.lead)
        with m.Else():
            m.d.sync += self.phase.eq(0)
            enter(Step.IDLE, 0)

        during = step.matches
        running, shining = ~during(Step.IDLE), during(Step.SETTLE, Step.INTEGRATE)
        sampling = ~during(Step.IDLE, Step.WAKE)
        enabled, biased = sampling | ~settings.power_down, running | ~settings.power_down
        m.d.sync += [
            pins.o_samp.eq(running),
            pins.bias_on.eq(biased),
            pins.en.eq(enabled),
            pins.pd_act.eq(during(Step.LEAD, Step.SETTLE, Step.INTEGRATE)),
            pins.led_pulse.eq(shining & (primary | self.red)),
            pins.led_forward.eq(shining & primary),
            pins.led_reverse.eq(shining & self.red),
            pins.int_clk.eq(during(Step.INTEGRATE)),
            pins.ch_samp.eq(during(Step.SAMPLE)),
            pins.int_rst.eq(during(Step.RESET)),
            pins.chop_clk.eq(settings.chop & enabled & ~pins.chop_clk),
        ]
        m.d.comb += [
            self.leading.eq(during(Step.LEAD)),
            self.convert.eq(during(Step.SAMPLE) & ~pins.ch_samp),
            self.adc_free.eq(~sampling | during(Step.SETTLE) & (left >= 2)),
            self.awake.eq(
                self.take
                | running
                | pins.o_samp
                | pins.chop_clk
                | (pins.en != enabled)
                | settings.chop & enabled
            ),
        ]
        return m
