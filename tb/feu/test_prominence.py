import pytest
from blocks import simulate, strobe

from sparsebeat.hdl.feu.prominence import Prominence
from sparsebeat.spec.codes import Ratio, Reason

PEAK = 1000
CLEAR, FAINT, FLAT = 37_999, 51_999, 52_000
"""Totals just under 38 peaks, just under 52, and at 52."""


def confidences(*windows, ratio=Ratio.CR10, macs=8, peak=PEAK):
    """Each window has the bin of its peak, the sum of its bins, and optionally more."""
    check, found = Prominence(macs), []

    async def window(ctx, peak_bin, total, samples=(), header=()):
        ctx.set(check.header, {"ratio": ratio, **dict.fromkeys(header, 1)})
        ctx.set(check.peak, {"bin": peak_bin, "power": peak})
        await strobe(ctx, check.begin)
        for index in range(64):
            ctx.set(check.bins.payload, {"bin": index, "power": (total + index) // 64})
            for sample in samples if index % (macs // 2) == 0 else ():
                ctx.set(check.samples.payload, sample)
                await strobe(ctx, check.samples.valid)
            await strobe(ctx, check.bins.valid)
        await ctx.tick().repeat(27)
        assert not ctx.get(check.busy)
        found.append(ctx.get(check.confidence))
        assert (ctx.get(check.reason) == Reason.NONE) == (found[-1] >= 50)
        await strobe(ctx, check.decide)

    async def testbench(ctx):
        for each in windows:
            await window(ctx, *each)

    simulate(check, testbench)
    return found


@pytest.mark.parametrize(
    ("total", "confidence"), [(CLEAR, 60), (38_000, 15), (FAINT, 15), (FLAT, 0)]
)
def test_the_spread_of_one_window_sets_its_confidence(total, confidence):
    assert confidences((20, total)) == [confidence]


def test_an_empty_spectrum_and_a_full_one_have_no_peak():
    assert confidences((20, 0), peak=0) == [0]
    most = (1 << 18) - 1
    assert confidences((20, 64 * most, [-4095] * 64), peak=most) == [0]


def test_faint_peaks_become_valid_if_they_stay_within_three_bins():
    steady = [(index, FAINT) for index in (20, 23, 20, 21, 21, 21, 21, 21)]
    assert confidences(*steady, (25, FAINT)) == [15, 30, 45, 60, 75, 90, 100, 100, 15]
    assert confidences((63, CLEAR), (0, CLEAR), (4, CLEAR)) == [60, 15, 15]


def test_a_peak_that_drift_or_few_samples_could_give_needs_four_windows():
    assert confidences(*[(7, 39_999)] * 4, (7, 40_000), (8, CLEAR)) == [15, 30, 45, 60, 0, 60]
    assert confidences(*[(20, 10_000)] * 4, ratio=Ratio.CR30) == [15, 30, 45, 60]


@pytest.mark.parametrize(("flag", "confidence"), [("dark", 0), ("saturated", 0), ("restart", 15)])
def test_the_evidence_is_lost_with_the_signal(flag, confidence):
    found = confidences((20, CLEAR), (20, FAINT, (), [flag]), (20, FAINT))
    assert found == [60, confidence, confidence + 15]


@pytest.mark.parametrize("macs", [2, 8])
@pytest.mark.parametrize(("ratio", "weight"), [(Ratio.CR1, 1), (Ratio.CR10, 8), (Ratio.CR30, 16)])
def test_the_samples_count_by_their_magnitude(ratio, weight, macs):
    limit = 40_000 - 300 * weight
    found = confidences(
        (5, limit - 1, (100, -200)), (5, limit, (100, -200)), ratio=ratio, macs=macs
    )
    assert found == [15, 0]
