"""What the blocks around an engine have in common."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring

from sparsebeat.hdl.feu.divider import Divider
from sparsebeat.hdl.feu.engine import Engine
from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.assembler import Program
from sparsebeat.hdl.firmware.expressions import Word
from sparsebeat.hdl.layouts import register_layout
from sparsebeat.hdl.lib.fifo import Fifo
from sparsebeat.hdl.lib.technology import add_gated
from sparsebeat.spec import widths

EVENTS = stream.Signature(register_layout("EVENT_FIFO"))


def add_own_engine(m: Module, platform: object, program: Program) -> Engine:
    """Adds a 32-bit engine with a multiplier and a divider of its own."""
    engine, divider = Engine(program, width=widths.BEAT_WORD), Divider(widths.BEAT_WORD)
    add_gated(m, platform, "engine", engine, engine.awake)
    add_gated(m, platform, "divider", divider, divider.awake)
    wiring.connect(m, engine.divider, divider.port)
    m.d.comb += engine.multiplier.product.eq(engine.multiplier.a * engine.multiplier.b)
    return engine


def add_queue(m: Module, platform: object, engine: Engine, *, depth: int, width: int) -> Fifo:
    """Adds the FIFO that wakes the engine. A store to `ports.POP` brings up the next word."""
    queue = Fifo(depth=depth, width=width)
    add_gated(m, platform, "queue", queue, queue.awake)
    m.d.comb += [engine.wake.eq(queue.level != 0), queue.pop.eq(engine.stores_to(ports.POP))]
    return queue


def forward_events(m: Module, engine: Engine, events: stream.Interface, stamp: Value) -> None:
    """Turns a store to `ports.event` into a word for the event FIFO."""
    is_event = Signal()
    m.d.comb += [
        is_event.eq(engine.store_address[4:] == ports.PORTS + 16 >> 4),
        events.valid.eq(engine.store & is_event),
        events.payload.eq(
            Cat(engine.result[: widths.EVENT_PAYLOAD], engine.store_address[:4], stamp)
        ),
        engine.store_ready.eq(events.ready | ~is_event),
    ]


def curve_ports(settings: wiring.PureInterface) -> dict[Word, Value]:
    return {
        ports.CURVE_A: settings.curve_a.as_signed(),
        ports.CURVE_B: settings.curve_b.as_signed(),
        ports.CURVE_C: settings.curve_c.as_signed(),
        ports.RATIO_MIN: settings.ratio_min,
        ports.RATIO_MAX: settings.ratio_max,
    }
