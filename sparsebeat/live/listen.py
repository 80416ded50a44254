"""A board's own readings, as the outputs of a run."""

from collections.abc import Callable, Generator

import numpy as np

from sparsebeat.errors import InputError
from sparsebeat.live.link import PATIENCE_S, Link, Report
from sparsebeat.models.afe.description import paper
from sparsebeat.models.golden.core import Output
from sparsebeat.models.scene import Scene, Waveform
from sparsebeat.simulation.setup import Setup
from sparsebeat.spec import beats, widths
from sparsebeat.spec.codes import Event, Ratio, Reason
from sparsebeat.spec.parts import SENSORS, light_part
from sparsebeat.spec.rates import HOP_S, SLOT_HZ, SPAN_HOPS
from sparsebeat.spec.registers import REGISTERS
from sparsebeat.spec.settings import alone


def sensor_named(code: int) -> str:
    if not 1 <= code <= len(SENSORS):
        raise InputError(f"the board has a sensor unknown here, number {code}: update sparsebeat")
    return SENSORS[code - 1]


def setup_of(report: Report) -> Setup:
    """What the board runs. Its light is not seen from here."""
    sensor = sensor_named(report.fields["sensor"])
    settings = alone(light_part(sensor, bool(report.fields["oximetry"])))
    return Setup(Scene(0, Waveform(np.zeros(1), SLOT_HZ)), paper("pamula"), settings, sensor=sensor)


def _output(report: Report, setup: Setup) -> Output:
    fields = report.fields
    result = REGISTERS["RESULT"].unpack(fields["result"])
    if result["reason"] not in list(Reason):
        raise InputError(
            f"the board gives a reason unknown here, number {result['reason']}: update sparsebeat"
        )
    spo2 = REGISTERS["EVENT_FIFO"].pack(kind=Event.SPO2, payload=fields["spo2"] | beats.VALID)
    return Output(
        fields["result"],
        events=[spo2] * fields["spo2_valid"],
        led_pulses=setup.pulses_a_hop(Ratio(result["used_cr"]), result["stamp"]),
    )


def outputs(
    link: Link, first: Report, show: Callable[[int, str], None], warn: Callable[[str], None]
) -> Generator[Output, None, None]:
    """One for every hop, from the start of the first report's window. A lost line leaves a gap."""
    setup, report, before, hop = setup_of(first), first, None, 0
    while True:
        output = _output(report, setup)
        stamp = REGISTERS["RESULT"].unpack(report.fields["result"])["stamp"]
        hops = SPAN_HOPS if before is None else (stamp - before) % (1 << widths.STAMP)
        if not 0 < hops <= max(PATIENCE_S / HOP_S, SPAN_HOPS):
            warn(f"the board started again after {hop * HOP_S} s")
            hops = 1
        before, hop = stamp, hop + hops
        show(hop * HOP_S, report.text)
        yield from [Output(led_pulses=output.led_pulses)] * (hops - 1)
        yield output
        report = link.report()
