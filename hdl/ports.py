"""The core's ports. `docs/reference/interfaces.md` has their timing."""

from typing import Any

from amaranth import Module, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.host.apb import APB, SYSTEM_APB
from sparsebeat.hdl.host.axi_lite import AXI_LITE
from sparsebeat.hdl.host.spi import SPI
from sparsebeat.hdl.host.targets import PREFIXES
from sparsebeat.hdl.host.wishbone import WISHBONE
from sparsebeat.hdl.sensors.controller import sensor_pins
from sparsebeat.spec import widths
from sparsebeat.spec.config import Config
from sparsebeat.spec.photodiodes import PIN_SUFFIXES
from sparsebeat.spec.pins import ANALOG_PINS, SHARED_PINS
from sparsebeat.spec.registers import REGISTERS


def ports(config: Config) -> dict[str, wiring.Member]:
    apb = SYSTEM_APB if config.clock_hz else APB
    bus = {"spi": SPI, "apb": apb, "wishbone": WISHBONE, "axi-lite": AXI_LITE}[config.host]
    members = {PREFIXES[config.host] + name: member for name, member in bus.members.items()}
    members["irq"] = Out(1)  # an enabled flag is set
    if config.outside_tick:
        members["tick"] = In(1)  # rises at 32,768 Hz
    if config.tracker and not config.light:
        members |= {
            "acc_valid": In(1),  # the three axes are new
            **{f"acc_{axis}": In(signed(widths.ACCEL)) for axis in "xyz"},  # in 1/128 g
        }
    return members | timed_ports(config)


def expose(
    m: Module, outer: Any, inner: wiring.PureInterface, prefix: str = "", suffix: str = ""
) -> None:
    """Connects the members of an interface to those ports of the same name that a build has."""
    for name in inner.signature.members:
        if (port := prefix + name + suffix) in outer.signature.members:
            near, far = getattr(inner, name), getattr(outer, port)
            inward = outer.signature.members[port].flow == In
            m.d.comb += near.eq(far) if inward else far.eq(near)


def timed_ports(config: Config) -> dict[str, wiring.Member]:
    """Those of the datapath, which keep the time of the 32.768 kHz cycles."""
    members = {
        "hr_done": Out(1),  # one cycle for each result
        "active": Out(1),  # the core is running
    }
    if config.self_start:
        members |= {
            "result": Out(32),  # the register RESULT
            "spo2": Out(widths.EVENT_PAYLOAD),  # the payload of the latest SpO2 event
            "trouble": Out(3),  # STATUS.trouble
            "no_axes": Out(1),  # STATUS.no_axes
        }
    if config.self_start and config.reads_beats:
        members["vitals"] = Out(32)  # the register VITALS
    stream = {
        "sample_ready": Out(1),  # asks a digital sensor for a sample
        "sample_valid": In(1),  # it has one
        "sample_data": In(config.sample_bits),  # taken when both are high
    }
    if config.light:
        return members | stream | sensor_pins(config.light)
    if config.external:
        request = {field.name: Out(field.width) for field in REGISTERS["SENSOR_REQUEST"].fields}
        return members | stream | request | {"acc_request": Out(1)}
    members |= _analog_ports(config) | stream | _further_ports(config)
    own = [name for name in (*ANALOG_PINS, "adc_data", "dc_data") if name not in SHARED_PINS]
    for suffix in PIN_SUFFIXES[: config.photodiodes - 1]:
        members |= {name + suffix: members[name] for name in own if name in members}
    return members


def _analog_ports(config: Config) -> dict[str, wiring.Member]:
    return {
        "o_samp": Out(1),  # a slot is being sampled
        "en": Out(1),  # powers the amplifiers
        "pd_act": Out(1),  # connects the photodiode
        "led_pulse": Out(1),  # lights the LED
        "int_clk": Out(1),  # integrates
        "ch_samp": Out(1),  # samples the integrator
        "int_rst": Out(1),  # discharges it
        "led_current": Out(8),  # this phase's LED current
        "offset_dac": Out(config.dac_bits),  # the current to subtract in it
        "tia_rf": Out(3),  # the amplifier's feedback resistor
        "tia_cf": Out(4),  # its feedback capacitor
        "int_cap": Out(3),  # the second stage's gain
        "adc_start": Out(1),  # one cycle for each conversion
        "adc_done": In(1),  # one cycle, 1 to 8 cycles later
        "adc_data": In(config.adc_bits),  # offset binary, with `adc_done`
    }


def _further_ports(config: Config) -> dict[str, wiring.Member]:
    members = {}
    if config.tracker:
        members["acc_request"] = Out(1)  # one cycle as each sampled slot begins
    if config.oximetry or config.ecg:
        members["adc_channel"] = Out(3)  # what to convert: a phase, the ECG or the voltage
    if config.oximetry:
        members |= {
            "bias_on": Out(1),  # the first step of waking the amplifiers
            "led_forward": Out(1),  # H-bridge: the primary LED
            "led_reverse": Out(1),  # H-bridge: the red LED
            "chop_clk": Out(1),  # the chopper's 16 kHz
            "ambient_dac": Out(6),  # the ambient current to subtract
            "dac_test": Out(4),  # asks for a test current in place of the photodiode
            "offset_dac_n": Out(8),  # the N DAC of a differential front end
            "dc_data": In(widths.ADC),  # the second ADC of a split front end
        }
    if config.ecg:
        members |= {
            "ecg_clk": Out(1),  # latches the slope comparators
            "ecg_reset": Out(1),  # resets the ECG amplifier
            "ecg_rise_level": Out(8),  # the threshold of the rising slope
            "ecg_fall_level": Out(8),  # that of the falling one
            "ecg_rise": In(1),  # the signal rises steeply
            "ecg_fall": In(1),  # it falls steeply
        }
    return members
