"""Where the network's groups lie in the activation memory, which the microprogram shares."""

from itertools import accumulate

from sparsebeat.hdl.firmware.language.expressions import Table, Word
from sparsebeat.hdl.firmware.language.isa import SHARED, SHARED_WORDS
from sparsebeat.spec import network, schedule
from sparsebeat.spec.network import ACTIVATION_BITS, INPUT_PLANES, PLANES
from sparsebeat.spec.rates import BINS

DEPTH = 2048
WORDS = network.WORDS | {schedule.SCRATCH: max(network.WORDS.values())}

# The words fill the first plane. The planes that the microprogram touches come next.
_ORDER = (*INPUT_PLANES, "evidence", "peaks", "edges", "harmonics")
_STARTS = dict(zip(WORDS, accumulate(WORDS.values(), initial=0), strict=False)) | dict(
    zip(_ORDER, accumulate((PLANES[name] * BINS for name in _ORDER), initial=BINS), strict=False)
)
if sum(WORDS.values()) > BINS or BINS * (1 + sum(PLANES.values())) > DEPTH:
    raise ValueError("the network's groups do not fit the activation memory")

EVERY_WORD = Table(SHARED, BINS, ACTIVATION_BITS)


def address(group: str, channel: int = 0) -> int:
    return _STARTS[group] + channel * (1 if group in WORDS else BINS)


def plane(group: str, channel: int = 0) -> Table:
    """As the microprogram addresses it."""
    if address(group, channel) >= SHARED_WORDS:
        raise ValueError(f"the microprogram cannot reach channel {channel} of {group}")
    return Table(SHARED + address(group, channel), 1 if group in WORDS else BINS, ACTIVATION_BITS)


def word(group: str, channel: int = 0) -> Word:
    return plane(group, channel)[0]
