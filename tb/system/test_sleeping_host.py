from scenes import everything, run_to, setup_for, start

from sparsebeat.models import synthetic
from sparsebeat.simulation.run import hops
from sparsebeat.simulation.runners import ModelRunner
from sparsebeat.spec.config import HR


def test_a_host_can_sleep_for_30_s_and_lose_nothing(new_board):
    board = new_board(HR)
    host = start(board, setup_for(synthetic.pulse(32).scene, cr=8))
    run_to(board, 30)
    assert "dropped" not in host.take_flags()
    assert len(host.results()) == 15
    assert len(host.samples()) >= 30 * 16


def test_each_dropped_sample_is_counted(new_board):
    board = new_board()
    host = start(board, setup_for(everything(20), "continuous", afe="zhang", ecg=0, voltage=0))
    board.advance_to((8192 // 4 + 5) * 256 - 20)  # four phases a slot
    assert host.read("SAMPLE_STATE") == {"words": 8192, "drops": 4 * 5}


def test_each_dropped_event_is_counted(new_board):
    setup = setup_for(everything(72, 190), "continuous", afe="pamula", raw=0, voltage=0)
    board = new_board()
    host = start(board, setup)
    counts = []
    for slot in range(64 * 128, 72 * 128 + 9):
        board.advance_to(slot * 256)
        counts.append(host.read("EVENT_STATE")["drops"])
    host.stop()
    assert counts == sorted(counts)
    made = sum(len(output.events) for output in hops(ModelRunner(), setup))
    assert 1024 + 64 < made < 1024 + 255
    assert host.read("EVENT_STATE") == {"words": 1024, "drops": made - 1024}


def test_full_fifos_keep_their_oldest_words_and_count_the_rest(new_board):
    setup = setup_for(everything(134, 140), "sparse", ecg=0, range_servo=0, dac_max=0, level_1=3)
    board = new_board()
    host = start(board, setup)
    for hop in range(1, 68):
        run_to(board, 2 * hop)
        assert host.read("RESULT_STATE")["words"] == min(hop, 64)
    host.stop()
    expected = list(hops(ModelRunner(), setup))
    assert host.read("RESULT_STATE") == {"words": 64, "drops": 3}
    assert host.words("RESULT") == [output.result for output in expected[:64]]
    assert host.read("SAMPLE_STATE") == {"words": 8192, "drops": 255}
    assert host.words("SAMPLE") == [word for output in expected for word in output.samples][:8192]
    events = [word for output in expected for word in output.events]
    assert host.words("EVENT")[: len(events)] == events[:1024]
    assert host.read("RESULT")["valid"] == 0 and "dropped" in host.take_flags()
    host.start()
    assert host.read("RESULT_STATE") == {"words": 0, "drops": 0}


def test_a_host_that_overslept_gets_every_later_result_as_the_fifo_wraps(new_board):
    setup = setup_for(synthetic.pulse(300).scene, cr=30, raw=0)
    board = new_board(HR)
    host = start(board, setup)
    expected = [output.result for output in hops(ModelRunner(), setup)]
    for hop in range(64, 80):
        run_to(board, 2 * hop)
        assert host.read("RESULT_STATE") == {"words": 64, "drops": hop - 64}
    assert host.words("RESULT") == expected[:64]
    for hop in range(79, 149, 5):
        run_to(board, 2 * (hop + 5))
        assert host.words("RESULT") == expected[hop : hop + 5]
