"""When a file begins, by its own clock."""

from dataclasses import dataclass

import numpy as np

from sparsebeat.recordings.table import EPOCHS_S, Table

DAY_S = 86_400
_STOPWATCH_S = 60
"""Times such as 00:00:01 that begin this close to midnight are taken as elapsed time."""


@dataclass(frozen=True)
class Start:
    """Each field is None if the file does not give it."""

    stamp_s: float | None = None
    """The first value of a timer, or of Unix time."""
    day_s: float | None = None
    """The time of day, as the file writes it. Unix time gives that of UTC."""
    zone_s: float | None = None
    """The offset of `day_s` from UTC."""

    def clock(self, elapsed_s: float = 0) -> str | None:
        """The time of day, so long after the start."""
        if self.day_s is None:
            return None
        seconds = round(self.day_s + elapsed_s) % DAY_S
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    @property
    def zone(self) -> str:
        if self.zone_s is None:
            return ""
        hours, minutes = divmod(round(abs(self.zone_s) / 60), 60)
        return "UTC" + f"{'-+'[self.zone_s > 0]}{hours:02}:{minutes:02}" * bool(self.zone_s)


def is_unix_time(stamp_s: float | None) -> bool:
    return stamp_s is not None and EPOCHS_S[0] < stamp_s < EPOCHS_S[1]


def of(table: Table, stamp_s: float | None, *, newest_first: bool = False) -> Start:
    """A column of clock times gives the time of day, even if a finer timer times the samples."""
    for column in (column for column in table.columns if column.is_clock):
        values = (column.values[::-1] if newest_first else column.values)[:5000]
        if len(known := values[~np.isnan(values)]):
            # If this column gave the stamp, the stamp is the finer figure.
            own = stamp_s is not None and abs(stamp_s - known[0]) <= _STOPWATCH_S
            first_s = float(stamp_s if own and stamp_s is not None else known[0])
            if first_s < _STOPWATCH_S and column.zone_s is None:
                return Start(stamp_s)
            return Start(None if own else stamp_s, first_s + (column.zone_s or 0), column.zone_s)
    if stamp_s is not None and is_unix_time(stamp_s):
        return Start(stamp_s, stamp_s % DAY_S, 0)
    return Start(stamp_s, table.day_s)
