"""One look for every figure."""

import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, BLUE, ORANGE, GREEN, RED, GREY = (
    "#1c2733",
    "#1f6fb2",
    "#d9730d",
    "#2a8a5c",
    "#c23b3b",
    "#8a949e",
)


def figure(height_in: float, width_in: float = 10) -> "Figure":
    from matplotlib.figure import Figure  # slow to import

    return Figure(figsize=(width_in, height_in), layout="constrained")


def png(drawn: "Figure") -> bytes:
    for axes in drawn.axes:
        axes.spines[["top", "right"]].set_visible(False)
    image = io.BytesIO()
    drawn.savefig(image, format="png", dpi=110, metadata={"Software": None})
    return image.getvalue()
