"""Writes the lines of `spec/console.py`."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sparsebeat.hdl.layouts import VITALS, register_layout
from sparsebeat.hdl.lib.technology import Rom, look_up
from sparsebeat.spec.codes import Reason, Rhythm, Trouble
from sparsebeat.spec.console import REPORTS, Kind, Number, When, pieces

_PIECE = data.StructLayout({"when": 5, "kind": 3, "value": 7})


class Printer(wiring.Component):
    """Walks through all pieces for each line, and prints those that apply.

    `report` is taken only while `steady`, since it comes from the core's clock.
    """

    def __init__(self, version: int = 1) -> None:
        self._version = version
        self._layout = data.StructLayout(REPORTS[version] | {"result": register_layout("RESULT")})
        super().__init__(
            {
                "report": In(self._layout),
                "steady": In(1),
                "published": In(1),
                "answered": In(1),
                "reply_digit": In(4),
                "reply_printed": Out(1),
                "character": Out(stream.Signature(8)),
            }
        )

    def _vitals(self, report: data.View) -> data.View | None:
        return VITALS(report.vitals[: VITALS.size]) if "vitals" in self._layout.members else None

    def _applies(self, m: Module, when: Value, report: data.View, replying: Value) -> Value:
        valid = report.result.valid
        reporting = Signal()
        conditions = {
            When.REPORT: 1,
            When.VALID: valid,
            When.INVALID: ~valid,
            When.SPO2: report.spo2_valid,
            When.NO_AXES: report.no_axes,
            **{When.REASON + code: report.result.reason == code for code in Reason},
            **{When.TROUBLE + code: report.trouble == code for code in Trouble},
        }
        if (vitals := self._vitals(report)) is not None:
            conditions |= {When.RHYTHM + code: vitals.verdict == code for code in Rhythm}
            conditions |= {When.HRV: vitals.hrv.any(), When.BREATHS: vitals.breaths.any()}
        with m.Switch(when):
            for code, holds in conditions.items():
                with m.Case(code):
                    m.d.comb += reporting.eq(holds)
        return (when == When.ALWAYS) | Mux(replying, when == When.REPLY, reporting)

    def _count_up(self, m: Module, target: Value, going: Value) -> tuple[Value, list[Signal]]:
        """Counts to a number in binary and decimal. Returns when it is there, and the digits."""
        count = Signal(8)
        digits = [
            Signal(bits, name=name) for name, bits in (("hundreds", 2), ("tens", 4), ("units", 4))
        ]
        begun = Signal()
        m.d.sync += begun.eq(going)
        with m.If(going & ~begun):
            m.d.sync += Cat(count, *digits).eq(0)
        with m.Elif(going & (count != target)):
            m.d.sync += count.eq(count + 1)
            for place, digit in enumerate(digits):
                with m.If(Cat(lower == 9 for lower in digits[place + 1 :]).all()):
                    m.d.sync += digit.eq(Mux(digit == 9, 0, digit + 1) if place else digit + 1)
        return begun & (count == target), digits

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words = [_PIECE.const(piece._asdict()).as_bits() for piece in pieces(self._version)]
        m.submodules.pieces = rom = Rom(contents=words, width=_PIECE.size)
        piece = _PIECE(rom.read.data)
        report = Signal(self._layout)
        character = self.character
        busy = Signal()
        fetched = Signal()
        replying = Signal()
        report_due = Signal()
        reply_due = Signal()
        total = Signal(8)
        tenths = Signal(4)
        nibble = Signal(4)
        done = Signal()
        applies = Signal()
        m.d.comb += applies.eq(fetched & self._applies(m, piece.when, report, replying))

        result = report.result
        numbers = {  # in 1/16
            Number.RATE: result.hr,
            Number.SPO2: report.spo2[2:],
            Number.CONFIDENCE: result.confidence << 4,
        }
        if (vitals := self._vitals(report)) is not None:
            milliseconds = (vitals.hrv << 7) - (vitals.hrv << 1) - vitals.hrv >> 5  # 1000 / 256
            numbers |= {Number.HRV: milliseconds, Number.BREATHS: vitals.breaths}
        number = Signal(12)
        m.d.comb += number.eq(Array(numbers.values())[piece.value[: max(numbers).bit_length()]])
        counting = applies & (piece.kind == Kind.NUMBER)
        counted, digits = self._count_up(m, number[4:], counting)
        with m.If(counting):
            m.d.sync += tenths.eq(look_up(m, number[:4], [n * 10 // 16 for n in range(16)], 4))

        m.d.comb += [
            rom.read.enable.eq(1),
            character.valid.eq(applies),
            character.payload.eq(look_up(m, nibble, b"0123456789ABCDEF", 7)),
            done.eq(character.ready | ~character.valid),
        ]
        with m.Switch(piece.kind):
            with m.Case(Kind.TEXT):
                m.d.comb += character.payload.eq(piece.value)
            with m.Case(Kind.NUMBER):
                m.d.comb += [character.valid.eq(0), done.eq(~applies | counted)]
            with m.Case(Kind.DIGIT):
                shown = Array([digits[0].any(), Cat(digits[:2]).any(), 1, 1])[piece.value[:2]]
                m.d.comb += nibble.eq(Array([*digits, tenths])[piece.value[:2]])
                m.d.comb += character.valid.eq(applies & shown)
            with m.Case(Kind.HEX):
                m.d.comb += nibble.eq(Mux(replying, self.reply_digit, report.as_value()[-4:]))
                with m.If(character.valid & character.ready):
                    m.d.comb += self.reply_printed.eq(replying)
                    m.d.sync += report.eq(report.as_value() << 4)
            with m.Case(Kind.SUM):
                m.d.comb += nibble.eq(total.word_select(~piece.value[0], 4))
                with m.If(piece.value[1]):
                    m.d.comb += character.payload.eq(ord("*"))
            with m.Case(Kind.END):
                m.d.comb += character.valid.eq(0)
        with m.If(character.valid & character.ready & (piece.kind != Kind.SUM)):
            m.d.sync += total.eq(total + character.payload)

        m.d.sync += fetched.eq(busy & ~(fetched & done))
        with m.If(fetched & (piece.kind == Kind.END)):
            m.d.sync += [busy.eq(0), rom.read.address.eq(0), total.eq(0)]
        with m.Elif(fetched & done):
            m.d.sync += rom.read.address.eq(rom.read.address + 1)
        with m.If(~busy & report_due & self.steady):
            m.d.sync += [busy.eq(1), replying.eq(0), report_due.eq(0), report.eq(self.report)]
        with m.Elif(~busy & reply_due):
            m.d.sync += [busy.eq(1), replying.eq(1), reply_due.eq(0)]
        with m.If(self.published & self.steady):
            m.d.sync += report_due.eq(1)
        with m.If(self.answered):
            m.d.sync += reply_due.eq(1)
        return m
