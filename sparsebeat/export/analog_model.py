"""A front end as a real-number model, with a closed-loop testbench and a photocurrent for it."""

import numpy as np

from sparsebeat.export.filling import filled
from sparsebeat.export.testbench import host_values, image_words
from sparsebeat.models import synthetic
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.models.afe.optical import OpticalFrontEnd
from sparsebeat.models.scene import Scene
from sparsebeat.planning.options import RunOptions
from sparsebeat.planning.settings import settings_for
from sparsebeat.spec import widths
from sparsebeat.spec.config import Config
from sparsebeat.spec.pins import ANALOG_PINS
from sparsebeat.spec.rates import CLOCK_HZ

_SECONDS, _RATE_HZ, _BPM, _SPO2_PERCENT = 13, 128, 72, 96


def photocurrent(scene: Scene, rate_hz: float = _RATE_HZ) -> str:
    """The file that the testbench reads."""
    time_s = np.arange(round(scene.duration_s * rate_hz) + 1) / rate_hz
    lights = (scene.primary, scene.red, scene.ambient)
    columns = [time_s, *(each.at_each(time_s) if each else 0 * time_s for each in lights)]
    rows = ("{:.7f},{:.4f},{:.4f},{:.4f}\n".format(*row) for row in zip(*columns, strict=True))
    return "time_s,primary_na,red_na,ambient_na\n" + "".join(rows)


def files(design: FrontEnd, config: Config, top: str, *, test_access: bool) -> dict[str, str]:
    """The offset DAC has the mismatch that `sparsebeat sim` gives it with seed 0."""
    scene = synthetic.pulse(
        _SECONDS, _BPM, spo2_percent=_SPO2_PERCENT if design.leds > 1 else None
    ).scene
    mode = "tracked" if config.tracker else "classic"
    values = host_values(config, top, test_access)
    model = filled(
        "afe.sv",
        top=top,
        design=design,
        clock_hz=CLOCK_HZ,
        dac_weights_na=OpticalFrontEnd(design, scene, 0).dac_weights_na,
        dark_variance=design.noise_na() ** 2,
        shot_variance=design.noise_na(1.0) ** 2 - design.noise_na() ** 2,
    )
    bench = filled(
        "afe_tb.sv",
        **values,
        design=design,
        clock_hz=CLOCK_HZ,
        channels=("", *values["further"]),
        analog_pins=ANALOG_PINS,
        code_bits=widths.CODE,
        driven=[name for name in values["names"] if name.startswith(("adc_d", "dc_data"))],
        settings=settings_for(scene, design, RunOptions(mode=mode)),
        image=image_words(config),
    )
    return {
        f"{top}_afe.sv": model,
        f"{top}_afe_tb.sv": bench,
        f"{top}_photocurrent.csv": photocurrent(scene),
    }
