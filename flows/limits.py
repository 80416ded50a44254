"""Regression limits for the size and the power that the README and the manual publish."""

from sparsebeat.errors import CheckError
from sparsebeat.spec.config import HR, Config

_LIMITS = {
    HR.changed(macs=4, sample_depth=64): {"mm²": 0.75, "µW": 4.9},
    HR.changed(macs=4): {"mm²": 0.78, "µW": 5.1},
}
"""On SG13G2, 1 to 2 % above the published figures. CI runs the second build."""


def check(config: Config, figure: float, unit: str) -> None:
    if (limit := _LIMITS.get(config, {}).get(unit)) and figure > limit:
        raise CheckError(f"{figure:.3f} {unit} is over the regression limit of {limit} {unit}")
