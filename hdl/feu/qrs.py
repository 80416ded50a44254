"""The QRS detector: an engine that sees every ECG sample."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.dbe.ecg_sampler import ECG_SAMPLE
from sparsebeat.hdl.feu.microcoded import EVENTS, add_own_engine, add_queue, forward_events
from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.qrs import QrsProgram
from sparsebeat.hdl.layouts import strobed
from sparsebeat.spec import widths

_ENTRY = data.StructLayout(
    {
        "sample": ECG_SAMPLE,
        "restart": 1,
        "tick": 10,  # within the hop
        "stamp": widths.STAMP,
        "has_pulse": 1,
        "pulse_time": widths.BEAT_WORD,
    }
)


class QrsDetector(wiring.Component):
    """Queues each ECG sample with its tick. An optical beat travels with the next sample.

    The optical rate is only compared against: nothing flows from here into the heart rate.
    """

    def __init__(self, time: wiring.PureInterface) -> None:
        self._time = time
        super().__init__(
            {
                "sample": In(strobed(ECG_SAMPLE)),
                "pulse": In(strobed(widths.BEAT_WORD)),
                "optical_hr": In(12),
                "events": Out(EVENTS),
                "overrun": Out(1),
                "awake": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        time = self._time
        engine = add_own_engine(m, platform, QrsProgram().program)
        queue = add_queue(m, platform, engine, depth=32, width=_ENTRY.size)
        entering, entry = _ENTRY(queue.push.payload), _ENTRY(queue.data)
        restarted = Signal()
        has_pulse = Signal()
        pulse_time = Signal(widths.BEAT_WORD)
        optical_hr = Signal.like(self.optical_hr)

        m.d.comb += [
            queue.push.valid.eq(self.sample.valid),
            entering.sample.eq(self.sample.payload),
            entering.restart.eq(restarted),
            entering.tick.eq(Cat(time.cycle[6:], time.slot[:8])),
            entering.stamp.eq(time.stamp),
            entering.has_pulse.eq(has_pulse),
            entering.pulse_time.eq(pulse_time),
            self.overrun.eq(queue.dropped),
            self.awake.eq(time.restart | self.sample.valid | self.pulse.valid | engine.awake),
        ]
        with m.If(self.sample.valid):
            m.d.sync += [restarted.eq(0), has_pulse.eq(0)]
            # Late in the hop the result of the hop before has long been published.
            with m.If(time.slot[:8] == 254):
                m.d.sync += optical_hr.eq(self.optical_hr)
        with m.If(self.pulse.valid):
            m.d.sync += [has_pulse.eq(1), pulse_time.eq(self.pulse.payload)]
        with m.If(time.restart):
            m.d.sync += restarted.eq(1)

        forward_events(m, engine, self.events, entry.stamp)
        engine.serve(
            m,
            {
                ports.RESTART: entry.restart,
                ports.HOP_END: entry.tick[2:].all(),
                ports.POSITION: entry.tick[:2],
                ports.CHANGE: entry.sample.change,
                ports.RESET: entry.sample.reset,
                ports.TICKS: entry.tick << 3,
                ports.HAS_PULSE: entry.has_pulse,
                ports.PULSE_TIME: entry.pulse_time,
                ports.OPTICAL_HR: optical_hr,
            },
        )
        return m
