"""The core."""

from dataclasses import replace

from amaranth import Cat, Module
from amaranth.lib import wiring

from sparsebeat.hdl.datapath import Datapath
from sparsebeat.hdl.firmware.loadable import sections
from sparsebeat.hdl.host.host import Host
from sparsebeat.hdl.host.targets import PREFIXES, target
from sparsebeat.hdl.image_memory import ImageMemory
from sparsebeat.hdl.lib.technology import add_gated, self_test
from sparsebeat.hdl.ports import expose, ports
from sparsebeat.hdl.system.bridge import Bridge
from sparsebeat.hdl.system.mirror import add_mirror
from sparsebeat.spec.config import Config, HostPort
from sparsebeat.spec.weights import Weights


class Core(wiring.Component):
    """The vital-signs core, for a `sync` domain of 32.768 kHz, or of the system's `clock_hz`.

    `profile` is a `Config`, or the name of a preset: "classic", "hr" or "full". `host` and
    `weights` replace those of the configuration. `hdl/ports.py` lists the ports.
    """

    def __init__(
        self,
        profile: str | Config = "full",
        *,
        host: HostPort | None = None,
        weights: Weights | None = None,
    ) -> None:
        config = Config.preset(profile) if isinstance(profile, str) else profile
        weights = (weights or config.weights) if config.tracker else None
        self.config = replace(config, host=host or config.host, weights=weights)
        super().__init__(ports(self.config))

    def elaborate(self, platform: object) -> Module:
        m, config = Module(), self.config
        m.submodules.port = port = target(config)
        m.submodules.host = host = Host(config)
        expose(m, self, port.pins, PREFIXES[config.host])
        wiring.connect(m, port.bus, host.bus)
        m.d.comb += self.irq.eq(host.irq)
        if config.tracker and not config.light:
            m.d.comb += [
                host.sensed.valid.eq(self.acc_valid),
                host.sensed.payload.eq(Cat(self.acc_x, self.acc_y, self.acc_z)),
            ]
        image = None
        if config.loadable:
            image = ImageMemory(sections(config))
            add_gated(m, platform, "image", image, image.awake)
            wiring.connect(m, host.image, image.write)
        if config.clock_hz is None:
            Datapath(config, host.settings, self, host, image).add_to(m, platform)
            return m

        m.submodules.bridge = bridge = Bridge(config, self, host)
        ticked, datapath = (
            Module(),
            Datapath(config, host.settings, bridge.pins, bridge.link, image),
        )
        datapath.add_to(ticked, platform)
        if image:
            m.d.comb += image.tick.eq(bridge.ticker.tick)
        bridge.add_snapshots(ticked)
        add_gated(m, platform, "datapath", ticked, bridge.ticker.tick, paces=True)
        if test := self_test(platform):
            m.d.comb += test.step.eq(bridge.ticker.tick)
        add_mirror(m, platform, host, datapath.changes, bridge.commit)
        return m
