"""Tables that pandas holds: Parquet files, JSON records and a user's own data frames."""

from pathlib import Path
from typing import Any

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.recordings import cells, channels
from sparsebeat.recordings.table import MOST_BYTES, Column, Table, check_bytes, missing_extra

MOST_PARQUET_VALUES = 100_000_000
_FIRST_CELLS = 50


def _of_dates(name: str, series: Any) -> Column:
    wall = series.dt.tz_localize(None)
    zoned, first = series.dt.tz is not None, series.dropna().iloc[0]
    counted = series.dt.tz_convert("UTC").dt.tz_localize(None) if zoned else wall
    seconds = (counted - counted.dt.normalize()).dt.total_seconds()
    zone_s = first.utcoffset().total_seconds() if zoned else None
    return Column(name, np.array(seconds, dtype=float), is_clock=True, zone_s=zone_s)


def _of_text(name: str, series: Any) -> Column | None:
    first = [str(cell) for cell in series.dropna().iloc[:_FIRST_CELLS]]
    for parse in (cells.number, cells.time_of_day):
        if 2 * sum(not np.isnan(parse(cell)) for cell in first) > len(first):
            values = np.fromiter((parse(str(cell)) for cell in series), float, len(series))
            is_clock = parse is cells.time_of_day
            return Column(name, values, is_clock=is_clock, zone_s=cells.zone_s(first[0]))
    return None


def column_of(name: str, series: Any) -> Column | None:
    """None unless the series holds numbers or times."""
    if series.dtype.kind in "iuf":
        return Column(name, series.to_numpy(dtype=float, na_value=np.nan, copy=True))
    if series.dtype.kind == "b" or series.isna().all():
        return None
    if series.dtype.kind == "M":
        return _of_dates(name, series)
    if series.dtype.kind == "m":
        return Column(name, np.array(series.dt.total_seconds(), dtype=float), unit="s")
    return _of_text(name, series)


def table_of(frame: Any, kind: str) -> Table:
    """An index counts as a column if it has a name, or holds times."""
    index = frame.index
    named = [(name if isinstance(name, str) else "", series) for name, series in frame.items()]
    if index.nlevels == 1 and (index.name or index.dtype.kind in "Mmf"):
        named.insert(0, (str(index.name or "time"), index.to_series()))
    columns = []
    for number, (name, series) in enumerate(named, 1):
        if column := column_of(name, series):
            column.number = number
            column.values[np.isinf(column.values)] = np.nan
            columns.append(column)
    return Table(kind, columns)


def parquet(path: Path) -> Table:
    """The size is checked in the file's footer, before any column is unpacked."""
    try:
        import pyarrow
        from pyarrow import parquet as reader
    except ImportError:
        raise missing_extra("Parquet") from None
    with path.open("rb") as stream, reader.ParquetFile(stream) as file:
        facts, types = file.metadata, pyarrow.types
        if facts.num_rows * facts.num_columns > MOST_PARQUET_VALUES:
            raise InputError(
                f"it has more than {MOST_PARQUET_VALUES:,} values, which is the limit for Parquet; "
                "split it"
            )
        groups = map(facts.row_group, range(facts.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), MOST_BYTES, "Parquet")
        wanted = [
            field.name
            for field in file.schema_arrow
            if types.is_primitive(field.type)
            or types.is_decimal(field.type)
            or channels.named([Column(field.name, np.empty(0))], "time")
        ]
        frame = file.read(wanted, use_pandas_metadata=True).to_pandas()
    return table_of(frame, "Parquet")
