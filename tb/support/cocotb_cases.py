"""What a host does to the emitted Verilog through its pins, and what it must see."""

from dataclasses import replace
from itertools import pairwise

import pytest
from cocotb_bench import scenario
from scenes import everything, fields, run_checked, run_to, setup_for, start

from sparsebeat.models import synthetic
from sparsebeat.models.hazards import running
from sparsebeat.spec import spi
from sparsebeat.spec.codes import Mode
from sparsebeat.spec.program import RESET_PROGRAM
from sparsebeat.spec.registers import REGISTERS

PULSE = synthetic.pulse(60).scene
GAIN = REGISTERS["GAIN"].address


def frame(command, address=0, word=0):
    return (command << 44 | address << 32 | word).to_bytes(spi.FRAME_BYTES)


def assert_right(results):
    assert all(abs(result["hr"] / 16 - 72) <= 5 for result in results if result["valid"])


def assert_works(bench):
    """From a stop, with everything that a host can have spoiled set again."""
    bench.driver.stop()
    bench.driver.load_program(RESET_PROGRAM)
    bench.driver.take_flags()
    result = fields(
        run_checked(bench, setup_for(synthetic.pulse(4).scene, "classic", raw=0))[-1].result
    )
    assert result["valid"] and result["hr"] / 16 == pytest.approx(72, abs=4)


@scenario
def classic_equals_the_model(bench):
    assert_works(bench)


@scenario
def tracked_equals_the_model(bench):
    setup = setup_for(running(synthetic.pulse(8, 100).scene))
    assert fields(run_checked(bench, setup)[-1].result)["hr"] / 16 == pytest.approx(100, abs=2)


@scenario
def every_engine_of_the_full_profile_equals_the_model(bench):
    assert not any(bench.driver.spectrum() + bench.driver.window(4))
    assert not any(
        bench.driver.bus.read(
            REGISTERS[f"{fifo}_FIFO"].address for fifo in ("RESULT", "SAMPLE", "EVENT")
        )
    )
    scene = everything(8)  # through a front end without a DAC: polling a calibration is slow here
    assert (
        fields(
            run_checked(bench, setup_for(scene, "tracked", 30, "zhang", raw=0, ecg=0))[-1].result
        )["hr"]
        > 0
    )
    brief = setup_for(scene, "sparse", afe="zhang", raw=0)
    assert (
        len(run_checked(bench, replace(brief, scene=replace(scene, duration_s=2)))[0].events) >= 6
    )


@scenario
def any_bus_clock_from_10_khz_to_4_mhz(bench):
    for hertz in (10e3, 16_384, 32_768, 32_771, 65_536, 333e3, 1e6, 3.3e6, 4e6):
        bench.sclk_hz = hertz
        for _ in range(3):
            bench.driver.bus.write(GAIN, word := bench.rng.getrandbits(28))
            assert bench.driver.bus.read([0, GAIN])[1] == word


@scenario
def an_abandoned_read_lets_no_other_write_in(bench):
    for cycles in (0, 1, 3, 10):
        bench.abandon_a_read(REGISTERS["CONTROL"].address, 1, cycles)
        assert bench.driver.bus.read([REGISTERS["CONTROL"].address, GAIN]) == [
            0,
            REGISTERS["GAIN"].pack(),
        ]
        assert not bench.pins.get("active")


@scenario
def a_frame_cut_off_at_any_bit_does_nothing(bench):
    host = start(bench, setup_for(PULSE, cr=1))
    bench.advance(4 * 256)
    before, moments = host.read("GAIN"), []
    for bits in range(56):
        bench.send(frame(spi.WRITE, GAIN, 0x0FFF_FFFF), bits)
        bench.send(frame(spi.READ, REGISTERS["SAMPLE_FIFO"].address), bits)
        bench.advance(256)
        # Nor is an answer lost when the frame that fetches it is cut off.
        assert bench.send(frame(spi.READ, REGISTERS["SAMPLE_FIFO"].address))[1] == spi.READY
        bench.advance(8)
        bench.send(frame(spi.POLL), bits)
        moments.append(bench.send(frame(spi.POLL))[3])
        assert host.read("GAIN") == before
    assert moments == list(range(56))


@scenario
def a_slow_read_is_never_torn(bench):
    host = start(bench, setup_for(PULSE, raw=0))
    bench.sclk_hz = 10e3  # a frame now spans most of a slot, so the counter moves during it
    bench.advance_to(2 * 32_768 - 20 * 256)
    slots = [host.read("STATUS")["slot"] for _ in range(25)]
    assert slots[0] < 256 < slots[-1]
    assert all(0 < later - earlier <= 3 for earlier, later in pairwise(slots))


@scenario
def random_writes_and_programs_never_give_a_wrong_valid_rate(bench):
    rng, setup = bench.rng, setup_for(PULSE, raw=0)
    host = start(bench, setup)
    for round_number in range(3):
        targets = [
            r
            for r in REGISTERS.values()
            if r.name != "CONTROL" and r.name.startswith("PROGRAM") == (round_number == 1)
        ]
        for register in rng.sample(targets, min(len(targets), 8)):
            word = rng.getrandbits(32) & (0x7777_7777 if round_number == 1 else 0xFFFF_FFFF)
            # Classic mode marks any peak valid, and a source other than the ADC needs a sender.
            host.bus.write(
                register.address, word & ~0xF | Mode.TRACKED if register.name == "MODE" else word
            )
        bench.advance(12 * 32_768)
        assert_right(host.results())
    host.configure(setup.settings)
    host.load_program(RESET_PROGRAM)
    bench.advance(17 * 32_768)
    assert_right(results := host.results())
    assert results[-1]["valid"]


@scenario
def any_words_anywhere_leave_no_led_on_and_no_harm(bench):
    bench.sensors = setup_for(PULSE).sensors()
    for _ in range(25):
        bench.driver.stop()
        bench.driver.write("RATE", cr=0)
        for name in ("MODE", "TIMING"):
            bench.driver.bus.write(REGISTERS[name].address, bench.rng.getrandbits(32))
        bench.driver.start()
        for _ in range(6):
            bench.driver.bus.write(4 * bench.rng.randrange(48), bench.rng.getrandbits(32))
        bench.advance(bench.rng.randrange(1500))
    assert bench.pins.led_pulses() > 10
    assert_works(bench)


@scenario
def a_reset_at_any_cycle_starts_afresh(bench):
    for cycle in (
        260,
        263,
        *bench.rng.sample(range(300, 3000), 5),
        4 * 32_768 + bench.rng.randrange(8000),
    ):
        host = start(bench, setup_for(PULSE, "classic", 1, offset_0=5, settle=20))
        bench.advance_to(cycle)
        bench.reset()
        assert not any(map(bench.pins.get, ("active", "led_pulse", "irq")))
        assert (
            not any(host.read("RESULT").values())
            and host.results() == []
            and host.take_flags() == set()
        )
    assert_works(bench)


@scenario
def a_host_that_never_reads_loses_only_the_newest_samples(bench):
    host = start(bench, setup_for(PULSE, cr=1))
    run_to(bench, 8)
    assert host.take_flags() == {"done", "dropped"}
    assert host.read("SAMPLE_STATE") == {"words": 512, "drops": 255}
    assert [
        REGISTERS["SAMPLE_FIFO"].unpack(word)["moment"] for word in host.words("SAMPLE", 5)
    ] == [0, 1, 2, 3, 4]
    assert_right(results := host.results())
    assert results[-1]["valid"]
