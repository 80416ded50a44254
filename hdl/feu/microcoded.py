"""What the blocks around an engine have in common."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import stream

from sparsebeat.hdl.feu.engine import Engine
from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.language.expressions import Table, Word
from sparsebeat.hdl.layouts import register_layout
from sparsebeat.hdl.lib.fifo import Fifo
from sparsebeat.hdl.lib.technology import add_gated
from sparsebeat.spec import widths

EVENTS = stream.Signature(register_layout("EVENT_FIFO"))
Readable = dict[Word | Table, Value]
"""What a block gives to `Engine.serve`."""


def add_queue(
    m: Module, platform: object, engine: Engine, *, depth: int, width: int, clear: Value
) -> Fifo:
    """Adds the FIFO that feeds an engine. A store to `ports.POP` brings up the next word."""
    queue = Fifo(depth=depth, width=width)
    add_gated(m, platform, "queue", queue, queue.awake, clear=clear)
    m.d.comb += queue.pop.eq(engine.stores_to(ports.POP) & ~queue.push.valid)
    return queue


def forward_events(
    m: Module, engine: Engine, events: stream.Interface, stamp: Value, pushing: Value
) -> None:
    """Turns a store to `ports.event` into a word for the event FIFO.

    The engine waits for that FIFO, and with a pop for a cycle without `pushing` into its queue.
    """
    kind = engine.within(ports.EVENTS, engine.store_address)
    m.d.comb += [
        events.valid.eq(engine.stores_to(ports.EVENTS)),
        events.payload.eq(Cat(engine.result[: widths.EVENT_PAYLOAD], kind, stamp)),
        engine.store_ready.eq(
            Mux(events.valid, events.ready, ~(pushing & engine.stores_to(ports.POP)))
        ),
    ]
