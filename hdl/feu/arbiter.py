"""Who owns each unit that several blocks use, and when."""

from collections.abc import Collection
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import times_beats
from sparsebeat.spec.beats import GROUP_SLOTS
from sparsebeat.spec.config import Config


def _share(
    m: Module, unit: Any, usual: Any, other: Any, when: Value, either: Collection[str] = ()
) -> None:
    """The unit obeys `other` while `when`, and else `usual`. Both always see its answers."""
    for name, member in usual.signature.members.items():
        port, first = getattr(unit, name), getattr(usual, name)
        if member.flow == In:
            m.d.comb += [getattr(each, name).eq(port) for each in (usual, other) if each]
        elif other and name in either:
            m.d.comb += port.eq(first | getattr(other, name))
        else:
            m.d.comb += port.eq(first)
            if other:
                with m.If(when):
                    m.d.comb += port.eq(getattr(other, name))


class Arbiter(wiring.Component):
    """Nothing ever waits for a unit: each owner's turn follows from what is running.

    | unit                  | owner                                 | at any other time      |
    |-----------------------|---------------------------------------|------------------------|
    | engine                | the beat detector, while `lent`       | the tracker            |
    | divider               | the engine, `tracking` or `lent`      | `classic` mode's mean  |
    | MACs                  | the network, while `inferring`        | the spectrum           |
    | spare multiplier      | the spectrum, while `draining`        | the engine             |
    | bank, spectrum memory | the engine, while `tracking`          | the host and `classic` |

    The engine is lent as a group of slots begins, once another mode is no longer `finishing` its
    last estimate. It returns at a handover. `changing` marks both, since the engine starts again.
    """

    def __init__(
        self, settings: wiring.PureInterface, time: wiring.PureInterface, config: Config
    ) -> None:
        self._settings, self._time, self._config = settings, time, config
        inputs = ("clear", "handover", "finishing", "tracking", "inferring", "draining")
        super().__init__(dict.fromkeys(inputs, In(1)) | {"lent": Out(1), "changing": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, time = Module(), self._time
        if self._config.beats:
            wanted = times_beats(self._settings.mode)
            lending = Signal()
            returning = Signal()
            group_begins = time.begin & (time.slot % GROUP_SLOTS == 0)
            m.d.comb += [
                lending.eq(~self.lent & wanted & ~self.finishing & group_begins),
                returning.eq(self.lent & (self.clear | self.handover & ~wanted)),
                self.changing.eq(lending | returning),
            ]
            m.d.sync += self.lent.eq((self.lent | lending) & ~returning & ~self.clear)
        return m

    def share_divider(self, m: Module, divider: Any, mean: Any, engine: Any) -> None:
        _share(m, divider, mean, engine, self.tracking | self.lent)

    def share_macs(self, m: Module, macs: Any, spectrum: Any, network: Any) -> None:
        """Each clears the sums as it starts, a cycle before its turn."""
        _share(m, macs, spectrum, network, self.inferring, either=("clear",))

    def share_multiplier(self, m: Module, spare: Any, spectrum: Any, engine: Any) -> None:
        """An engine with wider words than the MACs' has a multiplier of its own."""
        if engine and len(engine.a) > len(spare.a):
            m.d.comb += engine.product.eq(engine.a * engine.b)
            engine = None
        _share(m, spare, spectrum, engine, ~self.draining)

    def share_memory(self, m: Module, memory: Any, others: Any, engine: Any) -> None:
        _share(m, memory, others, engine, self.tracking)
