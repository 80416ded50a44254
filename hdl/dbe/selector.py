"""Chooses the photodiode that stands for all, where only one can be used."""

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import DIFFERENCE, PHOTODIODE, SAMPLE, strobed
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Mode, Source
from sparsebeat.spec.config import Config


class Selector(wiring.Component):
    """Gives the LED servo, the status flags and the beat timing one photodiode's samples.

    That is the tracker's `lead`, as of the last hop's end, unless another one's sample ranks
    higher. A sample within range ranks highest. Too much light ranks above none, because the LED
    servo can cure it. The red light is always the first photodiode's.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config
    ) -> None:
        self._settings, self._time, self._external = settings, time, config.external
        self._count = count = config.photodiodes
        super().__init__(
            {
                "lead": In(PHOTODIODE),
                "first_sample": In(strobed(SAMPLE)),
                "first_difference": In(strobed(DIFFERENCE)),
                "further_samples": In(data.ArrayLayout(SAMPLE, count - 1)),
                "further_changes": In(data.ArrayLayout(widths.BANK, count - 1)),
                "sample": Out(strobed(SAMPLE)),
                "difference": Out(strobed(DIFFERENCE)),
                "changes": Out(data.ArrayLayout(widths.BANK, count)),  # 0 where none is read
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, settings, time = Module(), self._settings, self._time
        lead, chosen, latest = (Signal(range(self._count), name=n) for n in ("lead", "now", "last"))
        # After a restart the tracker's lead is stale until it has seen a new bank.
        trusted = Signal()
        with m.If(time.restart):
            m.d.sync += Cat(lead, trusted).eq(0)
        with m.Elif(time.hop_end):
            m.d.sync += [lead.eq(Mux(trusted, self.lead, 0)), trusted.eq(1)]
        with m.If(self.first_sample.valid):
            m.d.sync += latest.eq(chosen)

        samples = [self.first_sample.payload, *self.further_samples]
        lit = Cat(~each.dark for each in samples)
        in_range = lit & Cat(~each.saturated & ~each.primary.bright for each in samples)
        best = Signal(self._count)
        reads_all = 1 if self._external else settings.source == Source.ADC
        combining = (settings.mode == Mode.TRACKED) & reads_all
        m.d.comb += best.eq(Mux(in_range.any(), in_range, Mux(lit.any(), lit, -1)))
        with m.If(combining & best.bit_select(lead, 1)):
            m.d.comb += chosen.eq(lead)
        with m.Elif(combining):
            for number in reversed(range(self._count)):
                with m.If(best[number]):
                    m.d.comb += chosen.eq(number)

        first_difference = self.first_difference.payload
        further = Mux(combining, self.further_changes.as_value(), 0)
        m.d.comb += [
            self.awake.eq(self.first_sample.valid | time.hop_end | time.restart),
            self.sample.valid.eq(self.first_sample.valid),
            self.sample.payload.eq(Array(each.as_value() for each in samples)[chosen]),
            self.sample.payload.red.eq(samples[0].red),
            self.changes.eq(Cat(first_difference.primary, further)),
            self.difference.valid.eq(self.first_difference.valid),
            self.difference.payload.primary.eq(self.changes[latest]),
            self.difference.payload.red.eq(first_difference.red),
        ]
        return m
