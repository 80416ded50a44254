import numpy as np
import pytest

from sparsebeat.spec import pattern_search
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.patterns import PATTERNS

SPARSE = [Ratio.CR8, Ratio.CR10, Ratio.CR30]


@pytest.mark.parametrize("ratio", SPARSE)
def test_the_search_finds_the_built_in_pattern_again(ratio):
    assert pattern_search.search(len(PATTERNS[ratio])) == PATTERNS[ratio]


@pytest.mark.parametrize("ratio", SPARSE)
def test_side_lobes_in_the_band_are_under_those_of_an_average_random_pattern(ratio):
    slots = np.array(PATTERNS[ratio])
    lobes = np.abs(np.exp(2j * np.pi * np.outer(np.arange(1, 15), slots) / 512).mean(axis=1))
    assert lobes.max() < 1 / np.sqrt(len(slots))
