"""Samples that are already digital."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import READING, strobed
from sparsebeat.spec import widths
from sparsebeat.spec.codes import Source
from sparsebeat.spec.rates import COMMIT_CYCLE


class Feed(wiring.Component):
    """Takes one sample for each request, from the stream port or from the host.

    A sensor must answer before the slot's commit, or the sample is missing. For the host, `hungry`
    holds time still instead, so a recording may arrive at any pace.
    """

    def __init__(self, settings: wiring.PureInterface, time: wiring.PureInterface) -> None:
        self._settings, self._time = settings, time
        super().__init__(
            {
                "request": In(1),
                "sensor": In(stream.Signature(widths.DIGITAL)),
                "host": In(strobed(widths.DIGITAL)),
                "hungry": Out(1),
                "reading": Out(strobed(READING)),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        waiting = Signal()
        from_host = self._settings.source == Source.HOST
        reading = self.reading.payload
        arrived = Mux(from_host, self.host.valid, self.sensor.valid)
        late = ~from_host & (self._time.cycle == COMMIT_CYCLE - 1)
        sample = Signal(widths.DIGITAL)

        with m.If(arrived):
            m.d.comb += sample.eq(Mux(from_host, self.host.payload, self.sensor.payload))
        m.d.comb += [
            self.sensor.ready.eq(waiting & ~from_host),
            self.hungry.eq(waiting & from_host),
            self.reading.valid.eq(waiting & (arrived | late)),
            reading.missing.eq(~arrived),
            reading.code.eq(sample[-widths.ADC :]),
            # One count of a digital sensor weighs as much as one of the 12-bit ADC.
            *(
                wide.eq(sample << widths.CODE - widths.ADC)
                for wide in (reading.value, reading.level)
            ),
            reading.saturated.eq(sample.all() | ~sample.any()),
            self.awake.eq(self.request | self.reading.valid),
        ]
        m.d.sync += waiting.eq(self.request | waiting & ~self.reading.valid)
        return m
