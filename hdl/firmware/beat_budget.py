"""Decides whether the further light that single beats need is worth its energy."""

from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Word, flag, select
from sparsebeat.spec import light


class BeatBudget:
    """`granted` stays 0 unless `follow` is run."""

    def __init__(self, p: Program) -> None:
        self.p = p
        self.granted, self._credit, self._waiting, self._pause = p.words(4)

    def initialise(self) -> None:
        self.p.set(self._credit, light.BEAT_CREDIT)

    @step
    def follow(self, usable: Word, moving: Word) -> None:
        p, credit, waiting = self.p, self._credit, self._waiting
        with p.when(waiting):
            p.add(waiting, -1)
        with p.otherwise(), p.when(moving.equals(0)):
            with p.when(
                p.add(credit, select(usable, 1, -light.BEAT_DEBIT)) >= light.MOST_BEAT_CREDIT
            ):
                p.set(credit, light.MOST_BEAT_CREDIT)
                p.clear(self._pause)
            with p.when(credit <= 0):
                longer = (self._pause << 1).within(light.FIRST_BEAT_PAUSE, light.LONGEST_BEAT_PAUSE)
                p.set(waiting, p.set(self._pause, longer))
                p.set(credit, light.BEAT_CREDIT)
        p.set(self.granted, flag(waiting.equals(0)))
