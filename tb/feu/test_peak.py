from blocks import simulate, strobe
from hypothesis import example, given
from hypothesis import strategies as st

from sparsebeat.hdl.feu.peak import PeakSearch


def search(*spectra):
    peak, found = PeakSearch(), []

    async def testbench(ctx):
        for powers in spectra:
            for index, power in enumerate(powers):
                ctx.set(peak.bins.payload, {"bin": index, "power": power})
                await strobe(ctx, peak.bins.valid)
            found.append((ctx.get(peak.peak.bin), ctx.get(peak.hr_bpm)))

    simulate(peak, testbench)
    return found


@given(st.lists(st.integers(0, (1 << 18) - 1), min_size=64, max_size=64))
@example([0] * 64)
@example([7, 9, 9] + [0] * 61)
def test_tie_goes_to_the_lower_bin_and_the_spectrum_before_is_forgotten(powers):
    assert search([(1 << 18) - 1] * 64, powers)[1][0] == powers.index(max(powers))


def test_rate_is_the_bins_frequency_to_the_nearest_bpm():
    for index, bpm in search(*([int(k == index) for k in range(64)] for index in range(64))):
        assert abs(bpm - 60 * (32 + 3 * index) / 64) <= 0.5
