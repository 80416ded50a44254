"""The registers, and the pins that they set."""

import random

import pytest
from scenes import everything, run_to, setup_for, start

from sparsebeat.models import synthetic
from sparsebeat.models.golden.core import GoldenCore
from sparsebeat.models.golden.sequencer import sequence
from sparsebeat.models.golden.settings import resolve
from sparsebeat.spec.codes import Source
from sparsebeat.spec.config import CLASSIC, PRESETS
from sparsebeat.spec.pins import TIMING_PINS, Timing
from sparsebeat.spec.registers import MEMORIES, REGISTERS, SETTING_FIELDS
from sparsebeat.spec.settings import Settings


@pytest.mark.parametrize("name", PRESETS)
def test_registers_reset_and_keep_exactly_the_bits_of_their_build(new_board, name):
    board = new_board(PRESETS[name])
    host, config, rng = board.driver, board.config, random.Random(1)
    identity = host.read("ID")
    assert (identity["magic"], identity["version"]) == (0x5B17, 1)
    assert identity["profile"] == config.profile
    kept = [
        r
        for r in REGISTERS.values()
        if (r.stored or r.name.startswith("DAC_TRIM")) and r.name != "CONTROL"
    ]
    present = [register for register in kept if config.has(register.needs)]
    assert host.bus.read(r.address for r in present) == [r.pack() for r in present]
    for words in (
        [0xFFFF_FFFF] * len(kept),
        [0] * len(kept),
        *([rng.getrandbits(32) for _ in kept] for _ in range(3)),
    ):
        for register, word in zip(kept, words, strict=True):
            host.bus.write(register.address, word)
        for register, word in zip(kept, words, strict=True):
            written = {f.name: word >> f.lsb for f in register.fields if config.has(f.needs)}
            assert host.bus.read([register.address]) == [
                register.pack(**written) * (register in present)
            ]


def test_every_other_address_reads_zero_and_ignores_writes(new_board):
    host = new_board().driver
    others = sorted(
        set(range(0, 4096, 4))
        - {r.address for r in REGISTERS.values() if r.stored or r.name[:2] in ("ID", "BU", "DA")}
    )
    for address in others:
        host.bus.write(address, 0xFFFF_FFFF)
    assert not any(host.bus.read(others))
    assert all(host.bus.read([r.address]) == [r.pack()] for r in REGISTERS.values() if r.stored)


def test_miso_is_driven_only_while_the_core_is_selected(new_board):
    board = new_board()
    for selected in (0, 1, 0):
        board.pins.set("spi_cs_n", 1 - selected)
        board.advance(1)
        assert board.pins.get("spi_miso_oe") == selected


@pytest.mark.parametrize("seed", range(36))
def test_every_pin_of_a_slot_follows_any_settings(new_board, seed):
    rng, board = random.Random(seed), new_board()
    asked = Settings(**{name: rng.randint(0, field.mask) for name, field in SETTING_FIELDS.items()})
    asked = asked.replace(cr=0, source=0, calibrate=0, range_servo=0, led_servo=0, ambient_servo=0)
    asked = asked.replace(follow=0, led_limit=asked.led_limit * (seed % 2))
    if seed >= 30:  # ask for more light than an LED may give
        asked = asked.replace(settle=63)
    settings, pins = resolve(asked), board.pins
    model = sequence(settings)
    board.driver.configure(asked)
    board.driver.start()
    board.advance_to(255)

    chop = pins.get("chop_clk")
    for cycle, expected in enumerate(model.pins):
        board.advance(1)
        chop = bool(settings.chop and expected & Timing.EN and not chop)
        assert (
            sum(pins.get(name) << bit for bit, name in enumerate(TIMING_PINS))
            == expected | chop * Timing.CHOP_CLK
        )
        assert pins.get("acc_request") == (settings.accel and cycle == 2)
        assert pins.get("ecg_clk") == (settings.ecg and cycle % 64 == 1)
        assert (pins.get("ecg_rise_level"), pins.get("ecg_fall_level")) == (
            settings.rise_level,
            settings.fall_level,
        )
        due = {phase.start_cycle: index for index, phase in enumerate(model.phases)}
        due |= {36: 4} if settings.ecg and 36 not in model.adc_taken else {}
        due |= {236: 5} if settings.voltage else {}
        assert (pins.get("adc_channel") if pins.get("adc_start") else None) == due.get(cycle)
        if (index := due.get(cycle, 4)) < 4:
            assert pins.get("offset_dac") == settings.series("offset", 4)[index]
            level = min(settings.series("level", 4)[index], 3 - settings.missing_gains)
            assert (
                pins.get("tia_rf") << 3 | pins.get("int_cap") == settings.series("gain", 4)[level]
            )
            current = settings.series("led", 2)[model.phases[index].led or 0]
            assert pins.get("led_current") == min(current, settings.led_limit or 255)
            assert pins.get("tia_cf") == (
                settings.series("cap", 4)[level] if settings.own_caps else settings.feedback_cap
            )


def test_a_stop_turns_the_led_off_at_once(new_board):
    board = new_board(CLASSIC)
    host = start(board, setup_for(synthetic.pulse(4).scene, "classic", 1, settle=63))
    board.advance_to(266)
    assert board.pins.get("led_pulse") and host.read("STATUS")["slot"] == 1
    host.stop()
    assert not any(map(board.pins.get, ("led_pulse", "active", "en")))
    assert not any(host.read("STATUS").values())


@pytest.mark.parametrize("source", [Source.STREAM, Source.HOST])
def test_a_stop_withdraws_the_request_for_a_sample(new_board, source):
    board = new_board(CLASSIC)
    host = board.driver
    host.configure(setup_for(synthetic.pulse(4).scene, "classic", 1, source=source).settings)
    host.start()

    def asking():
        return board.pins.get("sample_ready") or host.read("STATUS")["hungry"]

    board.advance_to(100)
    assert asking()
    host.stop()
    assert not asking()


def test_a_new_run_does_not_show_the_spectrum_of_the_last(new_board):
    board = new_board(CLASSIC)
    host = start(board, setup_for(synthetic.pulse(8).scene, "classic", raw=0, offset_0=5))
    run_to(board, 4)
    assert any(host.spectrum())
    host.stop()
    host.start()
    assert not any(host.spectrum())


def test_status_answers_while_busy_and_counts_the_cycles_to_the_result(new_board):
    board = new_board(CLASSIC)
    host = start(board, setup_for(synthetic.pulse(8).scene, "classic", 1, raw=0))
    board.advance_to(4 * 32_768 + 100)
    assert host.read("STATUS")["busy"] and not board.published
    while not board.published:
        board.advance(1)
    elapsed = board.cycle - 4 * 32_768
    assert host.read("STATUS")["busy_cycles"] == pytest.approx(elapsed, abs=2)


@pytest.mark.parametrize("memory", ["SPECTRUM", "SAMPLES"])
def test_a_read_of_a_busy_memory_waits_and_disturbs_nothing(new_board, memory):
    setup = setup_for(synthetic.pulse(8).scene, "classic", 1, raw=0, offset_0=5)
    board = new_board(CLASSIC)
    host = start(board, setup)
    board.advance_to(4 * 32_768 + 100)
    assert not board.published
    early = host.bus.read([MEMORIES[memory] + 4 * 63])
    assert board.published and early == host.bus.read([MEMORIES[memory] + 4 * 63]) != [0]
    model = GoldenCore(setup.settings, setup.sensors())
    model.hop()
    assert host.spectrum() == model.hop().spectrum


def test_the_interrupt_follows_the_enabled_flags(new_board):
    board = new_board()
    board.driver.write("WATERMARK", sample_mark=3)
    board.driver.write("IRQ_ENABLE", irq_mask=0b010000)
    host = start(board, setup_for(synthetic.pulse(8).scene, cr=1))
    board.advance_to(47 * 256)
    assert not board.pins.get("irq")
    board.advance(256)
    assert board.pins.get("irq")
    assert len(host.samples()) >= 48
    assert host.take_flags() == {"watermark"}
    assert not board.pins.get("irq")

    host.write("WATERMARK")
    run_to(board, 2)
    assert not board.pins.get("irq")
    host.write("IRQ_ENABLE", irq_mask=0b000001)
    assert board.pins.get("irq") and board.published == 1
    host.write("FLAGS", silent=1)
    assert host.take_flags() == {"done"}


@pytest.mark.parametrize(
    ("fifo", "mark", "words"),
    [
        ("RESULT", 1, {1}),
        ("RESULT", 2, {2}),
        ("EVENT", 1, range(16, 20)),
        ("EVENT", 2, range(32, 36)),
    ],
)
def test_the_other_watermarks(new_board, fifo, mark, words):
    board = new_board()
    board.driver.write("WATERMARK", **{f"{fifo.lower()}_mark": mark})
    host = start(board, setup_for(everything(12), "continuous"))
    while not host.read("FLAGS")["watermark"]:
        assert board.cycle < (1 + 4 * mark) * 32_768
        board.advance(40)
    assert host.read(f"{fifo}_STATE")["words"] in words


def test_calibration_finds_the_true_weights_of_the_offset_dac(new_board):
    board, setup = new_board(), setup_for(synthetic.pulse(8).scene, afe="sharma", seed=2)
    board.sensors = setup.sensors()
    trims = board.driver.calibrate_dac(setup.settings)
    true = [
        board.sensors.optical.dac_na[1 << bit] / (78.125 / 2048) - (2048 << bit) for bit in range(8)
    ]
    assert max(map(abs, true)) > 500
    assert all(
        abs(trim - weight) <= 2 << bit
        for bit, (trim, weight) in enumerate(zip(trims, true, strict=True))
    )
    assert board.pins.led_pulses() == 0


def test_calibration_zeroes_the_trims_of_bits_that_the_dac_lacks(new_board):
    board, setup = new_board(), setup_for(synthetic.pulse(8).scene, afe="sharma", dac_max=31)
    board.sensors = setup.sensors()
    trims = board.driver.calibrate_dac(setup.settings)
    assert all(trims[2:5]) and not any(trims[5:])


def test_trims_saturate_when_the_dac_is_nothing_like_its_setting(new_board):
    board, setup = new_board(), setup_for(synthetic.pulse(8).scene, afe="sharma", dac_step=8191)
    board.sensors = setup.sensors()
    trims = board.driver.calibrate_dac(setup.settings)
    model = GoldenCore(setup.settings.replace(calibrate=1), setup.sensors())
    assert trims == model.acquisition.calibrate()
    assert trims[0] == pytest.approx(2048 - 8191, abs=100) and trims[5:] == [-(1 << 17)] * 3


@pytest.mark.parametrize("seed", range(4))
def test_any_trims_from_the_host_weigh_any_offsets(new_board, seed):
    rng, board = random.Random(seed), new_board()
    trims = [rng.randrange(-1 << 17, 1 << 17) for _ in range(8)]
    for bit, trim in enumerate(trims):
        board.driver.write(f"DAC_TRIM{bit}", trim=trim)
    scene = everything(8)
    for _ in range(12):
        chosen = {f"offset_{phase}": rng.randrange(256) for phase in range(4)}
        chosen |= {"dac_step": rng.randrange(8192), "dac_max": 255, "ecg": 0, "voltage": 0}
        setup = setup_for(scene, cr=1, afe="sharma", **chosen)
        host = start(board, setup)
        board.advance_to(256)
        host.stop()
        expected = GoldenCore(setup.settings, setup.sensors(), trims).hop(slots=1).samples
        assert len(expected) == 4 and host.words("SAMPLE", 4) == expected
