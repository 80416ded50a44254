"""Removes the part of the PPG signal that the acceleration predicts."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Table, Word
from sparsebeat.hdl.firmware.language.isa import SCALE_SHIFT
from sparsebeat.spec import tracking, widths
from sparsebeat.spec.tracking import CANCEL_DELAYS

_FACTOR_LIMIT = (1 << widths.TERM - 1) - 1
_GAIN_SHIFT = 4
_THREE_QUARTERS = 192


class Canceller:
    """A normalised least-mean-squares filter over the latest samples of each axis."""

    def __init__(self, p: Program) -> None:
        self.p = p
        self.motion_amplitude, self._push = p.words(2)
        self._gains, self._taps = (p.table(len(ports.AXES) * CANCEL_DELAYS) for _ in range(2))

    @step
    def cancel(
        self,
        light: Table,
        magnitude: Word,
        axes: list[Table],
        movement: Word,
        total: Word,
        step_up: Word,
    ) -> None:
        """Leaves the residue in place of the PPG signal, and the sum of its magnitudes in
        `total`."""
        p, gains, push = self.p, self._gains, self._push
        places = [(samples, age) for samples in axes for age in range(CANCEL_DELAYS)]

        motion_amplitude = (movement // ports.COUNT).at_least(
            self.motion_amplitude.scale(_THREE_QUARTERS)
        )
        raised = p.let(
            p.set(self.motion_amplitude, motion_amplitude.at_most(tracking.MOTION_AMPLITUDE_LIMIT))
            << (SCALE_SHIFT // 2)
        )
        power = p.let(raised.scale(raised) + tracking.CANCEL_FLOOR)
        step_size = p.let(p.let(tracking.CANCEL_STEP) // power)
        highest = p.let((magnitude << 2).at_most(_FACTOR_LIMIT))
        lowest = p.let(-highest)
        gain_limit = p.let(tracking.GAIN_LIMIT)
        least_gain = p.let(-gain_limit)
        halvings = p.let(tracking.LARGEST_STEP - step_up)
        with p.repeat(gains.length):
            held = gains.at().within(least_gain, gain_limit)
            followed = (held << tracking.LARGEST_STEP) >> halvings
            gain = p.set(gains.at(), followed.within(least_gain, gain_limit))
            p.set(gain, gain - (gain >> tracking.GAIN_LEAK_SHIFT))

        for tap, (samples, age) in enumerate(places):
            p.set(samples[age], self._taps[tap])
        (residue,) = p.locals(1)
        p.clear(total)
        with p.repeat(ports.COUNT, most=widths.ROW):
            # A gain learns from the sample before, and then predicts this one.
            for tap, (samples, age) in enumerate(places):
                gain = p.add(gains[tap], push.scale(samples.at(age), saturating=True))
                predicted = (gain >> _GAIN_SHIFT).scale(samples.at(age + 1), saturating=True)
                p.set(residue, (residue if tap else light.at()) - predicted)
            p.set(push, p.set(light.at(), residue.within(lowest, highest)).scale(step_size))
            p.add(total, abs(light.at()))
        p.index(ports.COUNT)
        for tap, (samples, age) in enumerate(places):
            p.set(self._taps[tap], samples.at(age))
