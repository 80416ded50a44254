"""Turns samples into sample differences."""

from sparsebeat.models.golden.arithmetic import saturate
from sparsebeat.models.golden.combiner import Sample
from sparsebeat.spec import widths


class Differencer:
    def __init__(self, coarse: int) -> None:
        self._shift = widths.CODE - widths.ADC + coarse
        self._count, self._sums = 0, [0, 0]
        self._spoiled = False
        self._before: list[int] | None = None

    def forget(self) -> None:
        self._before = None

    def push(self, sample: Sample, stepped: bool, group_size: int) -> list[int] | None:
        """Returns each light's change once `group_size` samples have come."""
        self._count += 1
        for number, light in enumerate(sample.lights):
            self._sums[number] += light.value
        if stepped:
            self.forget()
        self._spoiled |= (stepped and group_size > 1) or sample.saturated or sample.dark
        if self._count < group_size:
            return None
        means, changes, before = [], [], None if self._spoiled else self._before
        for number in range(len(sample.lights)):
            means.append(mean := self._sums[number] // group_size >> self._shift)
            changes.append(saturate(mean - before[number], widths.BANK) if before else 0)
        self._before = None if self._spoiled else means
        self._count, self._sums, self._spoiled = 0, [0, 0], False
        return changes
