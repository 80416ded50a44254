"""The page with each mode's start-up writes, as `sim` makes them, and one conversion worked out."""

import math
from dataclasses import replace
from pathlib import Path

from sparsebeat.bench.markdown import table
from sparsebeat.files.front_end_file import load_front_end
from sparsebeat.models import hazards, synthetic
from sparsebeat.models.afe.description import paper
from sparsebeat.models.scene import NOMINAL_DC_NA, NOMINAL_PULSE_NA, Scene
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.setup import prepare
from sparsebeat.spec import widths
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.settings import Settings

_REASONS = {
    "mode": "This selects the estimator.",
    "source": "This leaves the LEDs off.",
    "range_servo": "The servo keeps the signal within the ADC's range.",
    "led_servo": "The servo adapts the LED current to the skin.",
    "accel": "The estimator uses the accelerometer to tell motion from a pulse.",
    "last_phase": "There is an ambient phase on each side of the two LED phases.",
    "primary_phase": "This is the phase of the infrared LED.",
    "red_phase": "This is the phase of the red LED.",
    "red": "This enables the red LED, for the ratio of ratios.",
    "chop": "This enables the amplifier's chopper.",
    "ambient_servo": "The servo cancels steady ambient light before the amplifier.",
    "ecg": "This enables the ECG channel.",
    "wake": "The bias settles for this many cycles before the amplifiers are enabled.",
    "settle": "The photocurrent settles for this many cycles before it is sampled.",
    "gain": "These codes select the front end's gains, each half of the one before.",
    "feedback_cap": "This selects the feedback capacitor.",
    "offset": "This cancels the DC photocurrent of the example below.",
    "level": "The servo starts at the lowest gain, which has the most headroom.",
    "dac_step": "This is the weight of one DAC code, with which the core removes the DAC's steps.",
    "dac_max": "This is the DAC's largest code.",
    "coarse": "The core drops this many low bits, because the gain is high.",
    "dark_level": "A photocurrent under this level (55 nA) means no contact.",
    "noise": "This is the front end's noise in one sample, for the automatic LED control.",
    "low_level": "The LED servo keeps the photocurrent above this level (1.2 µA).",
}
_OWN = Path(__file__).parents[2] / "examples/wristband.toml"
_OFFSET = round(NOMINAL_DC_NA / paper("pamula").dac_step_na)


def _writes(
    title: str, note: str, scene: Scene, mode: str, afe: Path | None = None, **fields: int
) -> list[str]:
    design = load_front_end(afe) if afe else None
    settings, rows = prepare(scene, RunOptions(mode=mode, afe=design, settings=fields)).settings, []
    for register, word in settings.words():
        stems: dict[str, list[str]] = {}
        for field in register.fields:
            if (value := settings.changed().get(field.name)) is not None:
                stem = field.name.rstrip("0123").rstrip("_")
                stems.setdefault(stem, []).append(f"`{field.name}` = {value}")
        if stems:
            why = (f"{', '.join(names)}. {_REASONS[stem]}" for stem, names in stems.items())
            rows.append(
                (register.name, f"{register.address:#05x}", f"{word:#010x}", "<br>".join(why))
            )
    last = (
        ("IRQ_ENABLE", 1, "Each result raises `irq`."),
        ("CONTROL", 1, "This starts the core and latches the settings, so it comes last."),
    )
    rows += [(n, f"{REGISTERS[n].address:#05x}", f"{word:#010x}", why) for n, word, why in last]
    return [f"## {title}", note, table(("register", "address", "word", "purpose"), rows)]


def _example() -> list[str]:
    design, reset, codes = paper("pamula"), Settings(), 1 << paper("pamula").adc_bits
    ohms = design.gain_ohm(reset.gain_0)
    left_na = NOMINAL_DC_NA - _OFFSET * design.dac_step_na
    volts = left_na * 1e-9 * ohms
    code = math.floor((volts / design.adc_span_v + 0.5) * codes)
    scale = 1 << widths.CODE - design.adc_bits
    wide = (code - codes // 2) * scale + _OFFSET * reset.dac_step
    unit_na = design.unit_na(reset.gain_0, 1)
    steps = (
        f"The photodiode gives {NOMINAL_DC_NA:,.0f} nA while the LED is on.",
        f"`offset_dac` is {_OFFSET}, and a step is {design.dac_step_na:.1f} nA. That leaves "
        f"{left_na:.1f} nA.",
        f"At gain level 0, `tia_rf` picks {design.feedback_ohm[reset.gain_0 >> 3] / 1e3:.0f} kΩ, "
        f"and the integrator multiplies by {design.stage_gain[reset.gain_0 & 7]:.2f} in its one "
        f"cycle. Together they are {ohms / 1e6:.3f} MΩ, which gives {1e3 * volts:.1f} mV.",
        f"The ADC spreads {design.adc_span_v} V over {codes:,} codes around {codes // 2:,}. So "
        f"`adc_data` is **{code:,}**, or {code:#x}. A pulse of {NOMINAL_PULSE_NA:.0f} nA moves it "
        f"by {NOMINAL_PULSE_NA / unit_na / scale:.0f} codes.",
        f"The core counts in 14-bit codes, and adds the offset back with `dac_step`: ({code:,} − "
        f"{codes // 2:,}) · {scale} + {_OFFSET} · {reset.dac_step:,} = **{wide:,}**. That is the "
        "raw sample in SAMPLE_FIFO.",
        f"One such code is {1e3 * unit_na:.1f} pA, so the sample represents {wide * unit_na:,.0f} "
        "nA.",
    )
    return [
        "## From photocurrent to a sample",
        "This example uses `pamula` at the reset values, without noise or mismatch.",
        "\n".join(f"{number}. {step}".replace(" -", " −") for number, step in enumerate(steps, 1)),
    ]


def parts() -> list[str]:
    still = synthetic.pulse(8).scene
    lights = replace(synthetic.pulse(8, spo2_percent=95).scene, spo2_curve=None)
    heart = replace(synthetic.pulse(8, arrival_s=0.2).scene, primary=None)
    calibrated = (
        "These writes are for `sharma`, with both LEDs. "
        "[Calibrate the DAC](../guides/host-software.md#starting) first. For SpO2, also write your "
        "sensor's [calibration curve](oximetry.md#calibration-curves)."
    )
    moving, pamula = hazards.running(still), "These writes are for the `pamula` front end"
    own = (
        "`sparsebeat afe FILE` prints the settings of [your own front end]"
        "(../guides/own-front-end.md), and `sparsebeat verilog --afe FILE` writes them to "
        "`sparsebeat.h` as `SPARSEBEAT_FRONT_END`. Write those settings, and then the same mode, "
        "servo and start bits as above. These are the writes for `examples/wristband.toml` in "
        "`tracked` mode, with an accelerometer."
    )
    ecg = "The field `ecg` also adds the ECG to any of the modes above."
    return [
        "# Start-up sequences",
        "This page lists the register writes that start each mode after a reset, in order. Other "
        "registers keep their reset values, so the ratio is CR 10. [Programming the core]"
        "(../guides/host-software.md) has the surrounding steps. `make docs` generates this page.",
        *_writes("`classic`", f"{pamula}.", still, "classic", offset_0=_OFFSET),
        *_writes("`tracked`", f"{pamula}, with an accelerometer.", moving, "tracked"),
        *_writes("`continuous`", calibrated, lights, "continuous"),
        *_writes("`sparse`", calibrated, lights, "sparse"),
        *_writes("The ECG alone", ecg, heart, "classic"),
        *_writes("Your own front end", own, moving, "tracked", _OWN),
        *_example(),
    ]
