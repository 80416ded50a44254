"""Turns samples into sample differences."""

from sparsebeat.models.golden.arithmetic import saturate
from sparsebeat.models.golden.combiner import Sample
from sparsebeat.spec import widths


class Differencer:
    def __init__(self, coarse: int) -> None:
        self._shift = widths.CODE - widths.ADC + coarse
        self._group: list[Sample] = []
        self._spoiled = False
        self._before: list[int] | None = None

    def forget(self) -> None:
        self._before = None

    def push(self, sample: Sample, stepped: bool, group_size: int) -> list[int] | None:
        """Returns each light's change once `group_size` samples have come."""
        self._group.append(sample)
        if stepped:
            self.forget()
        self._spoiled |= (stepped and group_size > 1) or sample.saturated or sample.dark
        if len(self._group) < group_size:
            return None
        means = [
            sum(member.lights[index].value for member in self._group) // group_size >> self._shift
            for index in range(len(sample.lights))
        ]
        before = means if self._spoiled or self._before is None else self._before
        self._before = None if self._spoiled else means
        self._group, self._spoiled = [], False
        return [saturate(now - then, widths.BANK) for now, then in zip(means, before, strict=True)]
