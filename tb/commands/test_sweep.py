import pytest
from files import pulse, rows_of, save


@pytest.fixture
def words(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for bpm in (60, 90):
        save(tmp_path / f"{bpm}.csv", dict(zip(("time", "ppg"), pulse(12, bpm), strict=True)))
    (tmp_path / "=bad.csv").write_text("nothing here")
    return ("sweep", "60.csv", "=bad.csv", "90.csv", "--cr", 10, 30, "--seed", 0, 1)


def test_one_bad_record_does_not_stop_the_others(command, words):
    status, out, err = command(*words, "--jobs", 2)
    rows = rows_of(out)
    assert status == 1 and "4 of 12 runs failed" in err
    assert {row["record"] for row in rows if row["error"]} == {"'=bad.csv"}
    assert all(
        abs(float(row["median_bpm"]) - int(row["record"][:2])) < 3
        for row in rows
        if not row["error"]
    )


def test_a_dask_cluster_gives_the_same_table(command, words):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert (
            command(*words, "--cluster", cluster.scheduler_address)[1]
            == command(*words, "--jobs", 1)[1]
        )
