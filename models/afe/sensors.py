"""Everything on the far side of the core's pins."""

from array import array

from sparsebeat.models.afe.electrical import ElectricalFrontEnd
from sparsebeat.models.afe.front_end import FrontEnd
from sparsebeat.models.afe.optical import OpticalFrontEnd
from sparsebeat.models.noise import seed_of_photodiode
from sparsebeat.models.parts.breakouts import Breakouts
from sparsebeat.models.parts.external import ExternalSensor
from sparsebeat.models.scene import Scene
from sparsebeat.spec import widths
from sparsebeat.spec.rates import CLOCK_HZ, HOP_SLOTS, SLOT_HZ
from sparsebeat.spec.steps import Part

COUNTS_PER_NA = 16


class Sensors:
    """One run's front ends and accelerometer. Cycles count from the core's start."""

    def __init__(
        self,
        design: FrontEnd,
        scene: Scene,
        seed: int = 0,
        light: Part | None = None,
        photodiodes: int = 1,
        external: ExternalSensor | None = None,
    ) -> None:
        self.external = external
        self.parts = Breakouts(light, scene, seed) if light else None
        """Those of a build for a digital sensor."""
        self.optical = OpticalFrontEnd(design, scene, seed)
        self.further = [
            OpticalFrontEnd(design, scene.on_photodiode(index), seed_of_photodiode(seed, index))
            for index in range(1, photodiodes)
        ]
        """The analog channels of photodiodes 2 to 4. `optical` alone counts the LED's energy."""
        self.electrical = ElectricalFrontEnd(scene, seed)
        self._axes, self._primary = scene.acceleration_g, scene.primary

    def lighting(self) -> tuple["array[int]", float]:
        """The slots in which an LED fired, and its mean charge over the nominal one."""
        if self.external:
            return self.external.lit_slots, self.external.led_drive
        if self.parts and not self.optical.lit_slots:
            return self.parts.lit_slots, self.parts.light.optics.led_drive
        return self.optical.lit_slots, self.optical.led_drive

    def led_energy(self, hop: int) -> float:
        """Of a hop that has ended, in nominal pulses."""
        if self.external:
            return self.external.energies[hop]
        return self.optical.energies[hop] + (
            self.parts.light.optics.energies[hop] if self.parts else 0
        )

    def digital(self, slot: int) -> int:
        """What a noiseless digital sensor reads in a slot."""
        self.optical.lit_slots.append(slot)
        self.optical.energies[slot // HOP_SLOTS] += 1
        light_na = self._primary.at(slot / SLOT_HZ) if self._primary else 0
        return min(round(light_na * COUNTS_PER_NA) + 1, (1 << widths.DIGITAL) - 1)

    def acceleration(self, cycle: int) -> list[int]:
        """Three signed codes; an axis that the scene lacks reads 0."""
        codes, limit = [0, 0, 0], 1 << widths.ACCEL - 1
        for number, axis in enumerate(self._axes):
            code = round(axis.at(cycle / CLOCK_HZ) * widths.ACCEL_PER_G)
            codes[number] = -limit if code < -limit else code if code < limit else limit - 1
        return codes
