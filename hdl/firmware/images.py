"""What each engine runs, and the size of its ROM. A program that outgrows it fails the build."""

from functools import cache

from sparsebeat.hdl.firmware.beats import BeatEstimator
from sparsebeat.hdl.firmware.language.image import Image
from sparsebeat.hdl.firmware.qrs import QrsDetector
from sparsebeat.hdl.firmware.tracker import Tracker


@cache
def optical(*, oximetry: bool, beats: bool) -> Image:
    """The tracker, and after it the beat detector. They never run together.

    The tracker alone must fit the block RAMs of the UP5K.
    """
    programs = [Tracker(oximetry=oximetry).p, *([BeatEstimator().p] if beats else [])]
    return Image(programs, rom_words=1024 << oximetry + beats)


@cache
def electrical() -> Image:
    return Image([QrsDetector().p], rom_words=512)
