"""Whole recordings through the Verilog, equal to the golden model throughout."""

import pytest

import sparsebeat
from sparsebeat.references import sources
from sparsebeat.report import scoring

pytestmark = pytest.mark.usefixtures("compiler")


@pytest.mark.parametrize(
    ("record", "mode", "cr", "limit"),
    [
        *(
            pytest.param("rest/bidmc01", "classic", cr, 10, marks=pytest.mark.slow)
            for cr in (1, 8, 10, 30)
        ),
        ("rest/bidmc01", "tracked", 10, 1.15),
        ("motion/spc01", "tracked", "auto", 4.6),
        ("motion/bami1_01", "tracked", 10, 3.5),
    ],
)
def test_heart_rate(data, record, mode, cr, limit):
    """The limits guard single records against regression. The targets are means over a set."""
    results = sparsebeat.simulate(sparsebeat.load(data / record), mode=mode, cr=cr)
    assert results.end_s[-1] > 295
    assert scoring.score(results, sources.by_end(data / f"{record}.hr.csv")).error_bpm <= limit


@pytest.mark.parametrize("mode", ["tracked", "continuous", "sparse"])
def test_oximetry(data, mode):
    high, low = (
        sparsebeat.simulate(sparsebeat.load(data / "spo2" / name), mode=mode).ratio[-1]
        for name in ("oxi55", "oxi53")
    )
    assert high < 0.6 < 0.9 < low


@pytest.mark.slow
def test_ecg(data):
    results = sparsebeat.simulate(sparsebeat.load(data / "ecg/mit208", ecg=True))
    assert len(results.ecg_beats.time_s) == pytest.approx(1013, abs=10)  # labelled beats
