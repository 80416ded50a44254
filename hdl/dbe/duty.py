"""Decides when the LEDs are idle: in off-body standby, and between spot readings."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import SAMPLE, strobed
from sparsebeat.hdl.lib.technology import look_up
from sparsebeat.spec import light

_PART = (light.PROBE_SLOTS - 1).bit_length()
_ODD_PARTS = 0b10101010


class Duty(wiring.Component):
    """Decides at the end of each hop whether the next one rests.

    A hop is alive if a result is valid, or the PPG signal stirs twice. After enough that are not,
    the core enters standby, and only probes. One stir among the probes wakes it, and so does the
    end of a count of hops, for a pulse too faint to stir. Spot readings use the same counter.
    """

    def __init__(self, settings: wiring.PureInterface, time: wiring.PureInterface) -> None:
        self._settings, self._time = settings, time
        super().__init__(
            {
                "sample": In(strobed(SAMPLE)),
                "stepped": In(1),
                "valid": In(1),
                "asleep": Out(1),
                "waiting": Out(1),
                "resting": Out(1),
                "drowsy": Out(1),
                "lit": Out(1),  # asleep, in the slots that lead up to a probe
                "probe": Out(1),
                "probes": Out(len(light.PROBES)),  # a bit for each part of this hop that has one
                "powered": Out(1),  # a sample may be wanted within an eighth of a hop
                "falling_asleep": Out(1),
                "waking": Out(1),
                "awake": Out(1),  # of the block's clock
            }
        )

    def _watch(self, m: Module, stirs: Signal, dark: Signal) -> None:
        settings, sample = self._settings, self.sample.payload
        before = Signal(light.STIR_BITS)
        change = Signal(signed(light.STIR_BITS))
        size = Signal(light.STIR_BITS - 1)
        stirred = Signal()
        m.d.comb += [
            change.eq(sample.primary.value - before),
            size.eq(Mux(change < 0, ~change, change)),
            stirred.eq(size > (settings.noise << light.STIR_SHIFT) + settings.low_level[1:]),
        ]
        with m.If(self.sample.valid):
            m.d.sync += dark.eq(dark | sample.dark)
            with m.If(stirred | self.stepped | self.asleep):
                m.d.sync += before.eq(sample.primary.value)
            with m.If(stirred & (self.asleep | ~self.stepped)):
                m.d.sync += stirs.eq(Cat(1, stirs))

    def elaborate(self, platform: object) -> Module:
        m, settings, time = Module(), self._settings, self._time
        stirs = Signal(light.STIRS)  # a bit for each stir
        dark = Signal()
        hops = Signal(range(light.LOOK_HOPS))
        later = Signal(range(light.LOOK_HOPS))
        idle = Signal(range(light.IDLE_HOPS + light.DARK_IDLE))
        idler = Signal(range(light.IDLE_HOPS + light.DARK_IDLE))
        self._watch(m, stirs, dark)

        part, settling = time.slot[_PART:8], hops == 0
        chosen = look_up(m, time.stamp[:3], light.PROBES, len(part))
        alive = self.valid | stirs[-1] & ~dark
        woken = stirs[0] & ~dark & ~settling
        resuming = Mux(self.asleep, woken | hops.all(), later == settings.every)
        m.d.comb += [
            later.eq(hops + 1),
            idler.eq(Mux(alive | ~settings.sleep, 0, idle + Mux(dark, light.DARK_IDLE, 1))),
            self.resting.eq(self.asleep | self.waiting),
            self.drowsy.eq(idle >= light.DROWSY_HOPS),
            self.lit.eq(self.asleep & Mux(settling, part[0], part.any() & (part == chosen))),
            self.probe.eq(self.lit & time.slot[:_PART].all()),
            self.probes.eq(Mux(self.asleep, Mux(settling, _ODD_PARTS, 1 << chosen & ~1), 0)),
            self.powered.eq(~self.resting | self.lit | resuming & part.all()),
            self.falling_asleep.eq(time.hop_end & ~self.resting & (idler >= light.IDLE_HOPS)),
            self.waking.eq(time.hop_end & self.asleep & (woken | hops.all())),
            self.awake.eq(self.sample.valid & settings.sleep | time.hop_end | time.restart),
        ]

        with m.If(time.hop_end):
            m.d.sync += [stirs.eq(0), dark.eq(0), hops.eq(later)]
            with m.If(~self.resting):
                m.d.sync += idle.eq(idler)
            with m.If(self.waking):
                m.d.sync += [self.asleep.eq(0), hops.eq(0)]
                m.d.sync += idle.eq(Mux(woken, light.WOKEN_IDLE, light.LOOKING_IDLE))
            with m.Elif(self.falling_asleep):
                m.d.sync += [self.asleep.eq(1), hops.eq(0)]
            with m.Elif(~self.asleep & (later == settings.every)):
                m.d.sync += [self.waiting.eq(0), hops.eq(0)]
            with m.Elif(~self.asleep & settings.every.any()):
                m.d.sync += self.waiting.eq(
                    self.waiting | self.valid | (later == settings.time_out)
                )
        with m.If(time.restart):
            m.d.sync += Cat(self.asleep, self.waiting, hops, idle).eq(0)
            m.d.comb += [self.resting.eq(0), self.waking.eq(self.asleep)]
        return m
