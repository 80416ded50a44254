"""Figures and tables as the manual prints them."""

import math
from collections.abc import Iterable, Sequence


def rounded(figure: float) -> str:
    """To three digits, and two decimals at most. A whole number keeps none."""
    if math.isnan(figure):
        return "none"
    whole = math.isinf(figure) or figure == round(figure) or abs(figure) >= 99.995
    return f"{figure:,.{0 if whole else 1 if 10 <= abs(figure) < 99 else 2}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [
        header,
        ["---"] * len(header),
        *([rounded(c) if isinstance(c, float) else str(c) for c in row] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
