"""The values of register fields. A test holds them equal to the encodings in `registers.rdl`."""

from enum import IntEnum


class Profile(IntEnum):
    """The presets of a build. Each has everything of the one before."""

    CLASSIC = 0
    HR = 1
    FULL = 2


class Mode(IntEnum):
    CLASSIC = 0
    TRACKED = 1
    CONTINUOUS = 2
    SPARSE = 3

    @property
    def times_beats(self) -> bool:
        """It finds each beat in the time domain, and has no spectrum."""
        return self in (Mode.CONTINUOUS, Mode.SPARSE)


class Ratio(IntEnum):
    """The compression ratio."""

    CR1 = 0
    CR8 = 1
    CR10 = 2
    CR30 = 3
    AUTO = 4


class Source(IntEnum):
    """Where optical samples come from."""

    ADC = 0
    """In a build for a digital sensor: that sensor."""
    STREAM = 1
    HOST = 2
    NONE = 3


class Reason(IntEnum):
    """Why a result is not valid."""

    NONE = 0
    NO_CONTACT = 1
    SATURATED = 2
    MOTION = 3
    WEAK_PULSE = 4
    STARTING = 5
    FAULT = 6
    RESTING = 7


class Trouble(IntEnum):
    """What is wrong with a digital sensor."""

    NONE = 0
    ABSENT = 1
    SLOW = 2
    HELD = 3
    OVERFLOW = 4


class ImageState(IntEnum):
    """What a loadable build has been given since its reset, or since a load began."""

    MISSING = 0
    READY = 1
    SHORT = 2
    DAMAGED = 3
    OTHER_BUILD = 4


class Channel(IntEnum):
    """What a raw sample is of. The ADC converts all but the accelerometer axes."""

    PHASE0 = 0
    PHASE1 = 1
    PHASE2 = 2
    PHASE3 = 3
    ECG = 4
    VOLTAGE = 5
    AXES_XY = 6
    AXIS_Z = 7


class Event(IntEnum):
    """The kinds of word in the event FIFO."""

    RATIO = 1
    SPO2 = 2
    PULSE = 3
    PULSE_INTERVAL = 4
    RMSSD = 5
    PERFUSION = 6
    QRS = 7
    RR_INTERVAL = 8
    ECG_RATE = 9
    ARRIVAL = 10
    HRV = 11
    RHYTHM = 12
    BREATHING = 13


class Rhythm(IntEnum):
    """The verdict on the last minute's beats. It is no diagnosis."""

    NONE = 0
    REGULAR = 1
    EXTRA_BEATS = 2
    IRREGULAR = 3
