"""The SpO2 calibration curves that have a name: SpO2 = a + b·R + c·R², in percent."""

from collections.abc import Mapping

TERMS = ("curve_a", "curve_b", "curve_c")
"""The register fields of a curve."""
BEER_LAMBERT = "beer-lambert"

_COEFFICIENTS = {
    # Maxim's example for the MAX30101, whose LEDs have the same wavelengths: UG7087, table 8.
    "max30102": (112.6899, -34.6597, 1.5958),
    # The default of Maxim's MAX32664C sensor hub for this part.
    "max86141": (100, 8.3333, -16.6667),
    # A fit to the extinction of haemoglobin at 660 and 880 nm. It ignores scattering.
    BEER_LAMBERT: (110.625, -39.75, 4.094),
}
CURVES = {
    name: {term: round(64 * value) for term, value in zip(TERMS, values, strict=True)}
    for name, values in _COEFFICIENTS.items()
}
"""The register fields of each curve. A digital sensor has the curve named as its `Part.chip`."""


def is_set(fields: Mapping[str, int]) -> bool:
    """Whether the fields hold a curve. A constant is none, and neither is one without `curve_a`."""
    a, b, c = (fields.get(term, 0) for term in TERMS)
    return bool(a and (b or c))


def completed(stored: Mapping[str, int]) -> dict[str, int]:
    """Completes the curve of a settings file or a front-end file, if the file has any term of one.

    In format 1 of both files, a missing term has the value of the Beer-Lambert curve.
    """
    return (CURVES[BEER_LAMBERT] if stored.keys() & TERMS else {}) | dict(stored)
