"""The C library's constants and tables, from the specification."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import accumulate

from sparsebeat.clib import places
from sparsebeat.clib.binding import SETTINGS, settings_values
from sparsebeat.hdl import layouts
from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.placement import PLACEMENT, nets_of
from sparsebeat.hdl.firmware.ports import Channel, Row
from sparsebeat.spec import (
    beats,
    binary_weights,
    breathing,
    external,
    light,
    network,
    rates,
    servo,
    tables,
    widths,
)
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.config import Config
from sparsebeat.spec.network import Relative, Scope, Tap
from sparsebeat.spec.patterns import PATTERNS, instants, leak
from sparsebeat.spec.registers import SETTING_FIELDS
from sparsebeat.spec.settings import for_external
from sparsebeat.spec.weights import included

_MODULES = (beats, breathing, external, light, network, rates, servo, tables, widths)
_OTHER_EVENTS = 5
"""Beside a beat and an interval for every second sample: the ratio and the four vital signs."""


def sizes(config: Config) -> dict[str, int]:
    """What the public headers need to know of the build."""
    has_lanes = config.photodiodes > 1
    return {
        "PHOTODIODES": config.photodiodes,
        "HAS_OXIMETRY": int(config.oximetry),
        "HAS_RHYTHM": int(config.rhythm),
        "HAS_BREATHING": int(config.breathing),
        "ROWS": ports.count_of(Row, config),
        "ROW_LENGTH": widths.ROW,
        "SPAN_HOPS": rates.SPAN_HOPS,
        "CHANNELS": _first_lane(config) + config.photodiodes * has_lanes,
        "ACTIVATIONS": PLACEMENT.depth(nets_of(config.breathing)),
        "SERIES_POINTS": breathing.SERIES * breathing.POINTS,
        "MOST_EVENTS": _OTHER_EVENTS + (widths.ROW + 2) * config.rhythm,
    }


def _first_lane(config: Config) -> int:
    return min(ports.first_photodiode(Channel, config), Channel.SERIES_0_1)


def _every_constant(config: Config) -> Iterator[tuple[str, int]]:
    for module in _MODULES:
        prefix = module.__name__.rpartition(".")[2].upper()
        for name, value in vars(module).items():
            if isinstance(value, int):
                yield f"{prefix}_{name}", value
            elif isinstance(value, tuple):
                yield from ((f"{prefix}_{name}_{n}", each) for n, each in enumerate(value))
    for kind in (Row, Channel):
        yield from ((f"{kind.__name__.upper()}_{each.name}", each) for each in kind)
    words = {name: getattr(layouts, name) for name in ("ADVICE", "ESTIMATE", "VITALS")}
    for prefix, layout in (words | {"REQUEST": ports.REQUEST}).items():
        for name, field in layout:  # as masks
            yield f"{prefix}_{name.upper()}", (1 << field.width) - 1 << field.offset
    yield from ((f"LARGEST_{name.upper()}", field.mask) for name, field in SETTING_FIELDS.items())
    nets = nets_of(config.breathing)
    for group in (group for net in nets for group in net.planes | net.words):
        yield f"AT_{group.upper()}", PLACEMENT.address(group)
    yield from {
        "REQUEST_POSITION_ONE": 1 << ports.REQUEST["position"].offset,
        "FIRST_LANE": _first_lane(config),
        "PROBE_PARTS": len(light.PROBES),
        "LAYER_COUNT": sum(len(net.layers) for net in nets),
        "SCOPES": len(Scope),
        "SCOPE_EVERY_BIN": list(Scope).index(Scope.EVERY_BIN),
        "WEIGHTS_ROW": binary_weights.ROW,
        "WEIGHTS_MAGIC": binary_weights.MAGIC,
        "WEIGHTS_FILE_BYTES": len(binary_weights.dumps(included())),
    }.items()


def constants(config: Config, sources: Iterable[str]) -> dict[str, int]:
    """Those that the sources name. Most are a constant of `spec/`, after its module's name."""
    named = set(re.findall(r"\b[A-Z][A-Z0-9_]+\b", " ".join(sources)))
    return {name: int(value) for name, value in _every_constant(config) if name in named}


def _braced(values: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, values)) + "}"


def _array(declaration: str, values: Iterable[object]) -> str:
    body = textwrap.fill(", ".join(map(str, values)), 98)
    return f"const {declaration} = {{\n{textwrap.indent(body, '  ')}\n}};"


def _tap(tap: Tap) -> str:
    multiple, offset = 256, tap.at
    if tap.group in PLACEMENT.words:
        multiple, offset = 0, 0
    elif isinstance(tap.at, Relative):
        multiple, offset = -(-256 * tap.at.times // tap.at.over), tap.at.offset
    return _braced((PLACEMENT.address(tap.group, tap.channel), multiple, offset))


def _networks(config: Config) -> Iterator[str]:
    scoped = [(net, layer) for net in nets_of(config.breathing) for layer in net.layers]
    first_taps = accumulate((len(layer.taps) for _, layer in scoped), initial=0)
    yield _array("sbeat_tap sbeat_taps[]", (_tap(t) for _, layer in scoped for t in layer.taps))
    layers = (
        (
            *(first, binary_weights.ROW * (first + number), PLACEMENT.address(layer.name)),
            *(len(layer.taps), layer.channels, int(layer.rectified)),
            places.SCOPES.index((net, layer.scope)),
        )
        for number, ((net, layer), first) in enumerate(zip(scoped, first_taps, strict=False))
    )
    yield _array("sbeat_layer sbeat_layers[LAYER_COUNT]", map(_braced, layers))
    weights = config.weights or included()
    given = (weights.layers + weights.for_breathing)[: len(scoped)]
    values = (weight for layer in given for row in binary_weights.rows(layer) for weight in row)
    yield _array("int8_t sbeat_weights[]", values)


def definitions(config: Config) -> Iterator[str]:
    half_wave = tables.QUARTER_SINE + tables.QUARTER_SINE[::-1]
    sine = (*half_wave, *(-value for value in half_wave), *tables.QUARTER_SINE)
    yield _array("int8_t sbeat_sine[TABLES_ANGLES + TABLES_ANGLES / 4]", sine)
    hops = [[instants(ratio, half, config.pattern) for half in range(2)] for ratio in PATTERNS]
    slots, counts = ([_braced(map(shown, halves)) for halves in hops] for shown in (_braced, len))
    yield _array("uint8_t sbeat_instants[SBEAT_CR_AUTO][2][SBEAT_ROW_LENGTH]", slots)
    yield _array("uint8_t sbeat_instant_counts[SBEAT_CR_AUTO][2]", counts)
    yield _array("uint8_t sbeat_leaks[SBEAT_CR_AUTO]", (leak(r, config.pattern) for r in PATTERNS))
    yield _array("uint8_t sbeat_probes[PROBE_PARTS]", light.PROBES)
    defaults = settings_values(for_external().replace(cr=Ratio.AUTO), 0)
    yield _array("sbeat_settings sbeat_defaults", (defaults[name] for name in SETTINGS))
    yield from _networks(config)
