"""The image that a host loads into a loadable build: the weights and the optical firmware.

It is a list of little-endian 32-bit words: `MAGIC`, the build's signature, the rows of weights, the
instructions, and the CRC-32 of all that. A row of more than 32 bits takes two words, the low one
first. The program is padded to fill its memory, so all images for one build have one length.
"""

import zlib
from typing import NamedTuple

from sparsebeat.hdl.firmware import images, ports
from sparsebeat.hdl.firmware.language.isa import Op
from sparsebeat.hdl.firmware.network_tables import network_tables
from sparsebeat.hdl.layouts import ADVICE, ESTIMATE, VITALS
from sparsebeat.spec.config import Config
from sparsebeat.spec.weights import included

FORMAT = 1
MAGIC = int.from_bytes(b"SBI" + bytes([FORMAT]), "little")
WORD_BITS = 32


class Section(NamedTuple):
    """The contents of one memory."""

    rows: int
    bits: int

    @property
    def words_a_row(self) -> int:
        return -(-self.bits // WORD_BITS)


def sections(config: Config) -> dict[str, Section]:
    """In the order of the image."""
    tables, machine = network_tables(config.macs, config.breathing), images.loadable_machine(config)
    return {
        "weights": Section(tables.rows, tables.row_bits),
        "program": Section(machine.program_words, machine.layout.size),
    }


def signature(config: Config) -> int:
    """Identifies all that an image assumes of the hardware, and nothing else of the build."""
    tables, machine = network_tables(config.macs, config.breathing), images.loadable_machine(config)
    layouts = [machine.layout, tables.step_layout, tables.pass_layout]
    layouts += [ESTIMATE, ADVICE, VITALS, ports.REQUEST]
    facts = (
        [(op.name, op.value) for op in Op],
        [(name, field.offset, field.width) for layout in layouts for name, field in layout],
        [(each.name, machine.map[each], words) for each, words in machine.map.regions.items()],
        (machine.widths, machine.map.ram_words, machine.program_words),
        (tables.macs, tables.steps, tables.passes),
    )
    return zlib.crc32(repr(facts).encode())


def packed(config: Config, factors: list[int], code: list[int]) -> bytes:
    words = [MAGIC, signature(config)]
    for section, rows in zip(sections(config).values(), (factors, code), strict=True):
        for row in rows + [0] * (section.rows - len(rows)):
            words += [row >> WORD_BITS * n & 0xFFFF_FFFF for n in range(section.words_a_row)]
    body = b"".join(word.to_bytes(4, "little") for word in words)
    return body + zlib.crc32(body).to_bytes(4, "little")


def image_file(config: Config) -> bytes:
    """With the build's weights, and the firmware as its source is now."""
    factors = network_tables(config.macs, config.breathing).factors(config.weights or included())
    return packed(config, factors, images.in_time(images.compiled(config), config).code)
