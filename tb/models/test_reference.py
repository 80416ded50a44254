import numpy as np
import pytest
from scipy import signal

from sparsebeat.models import reference
from sparsebeat.models.golden import spectrum
from sparsebeat.spec.patterns import PATTERNS


def samples(ratio):
    slots = np.array(PATTERNS[ratio])
    noise = np.random.default_rng(ratio).normal(0, 40, len(slots))
    return slots, np.round(2000 + 300 * np.sin(2 * np.pi * 1.37 * slots / 128 + 1) + noise).astype(
        int
    )


@pytest.mark.parametrize("ratio", PATTERNS)
def test_float_terms_make_scipys_periodogram(ratio):
    slots, codes = samples(ratio)
    cosine, sine = reference.lomb_scargle_terms(slots, codes)
    expected = signal.lombscargle(slots / 128, codes - codes.mean(), 2 * np.pi * reference.BIN_HZ)
    assert (cosine**2 + sine**2) / 2 == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("ratio", PATTERNS)
def test_fixed_point_spectrum_is_within_two_percent_of_the_float_peak(ratio):
    slots, codes = samples(ratio)
    fixed, exact = (
        np.array(spectrum.classic(ratio, codes.tolist())),
        reference.classic_spectrum(slots, codes),
    )
    assert np.abs(fixed / fixed.max() - exact / exact.max()).max() < 0.02
