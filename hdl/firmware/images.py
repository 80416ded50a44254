"""What each engine runs, and the size of its ROM. A program that outgrows it fails the build."""

from functools import cache

from sparsebeat.hdl.firmware.beats import BeatEstimator
from sparsebeat.hdl.firmware.language.image import Image
from sparsebeat.hdl.firmware.qrs import QrsDetector
from sparsebeat.hdl.firmware.tracker import Tracker
from sparsebeat.spec.config import Config


def optical(config: Config) -> Image:
    """The tracker, and after it the beat detector. They never run together.

    The tracker alone must fit the block RAMs of the UP5K.
    """
    return _optical(config.oximetry, config.beats, config.rhythm, config.breathing)


@cache
def _optical(oximetry: bool, beats: bool, rhythm: bool, breathing: bool) -> Image:
    programs = [Tracker(oximetry=oximetry, has_rhythm=rhythm, has_breathing=breathing).p]
    programs += [BeatEstimator(has_rhythm=rhythm).p] if beats else []
    return Image(programs, rom_words=8192 if rhythm or breathing else 1024 << oximetry + beats)


@cache
def electrical() -> Image:
    return Image([QrsDetector().p], rom_words=512)
