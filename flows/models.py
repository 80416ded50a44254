"""Verilog models of cells and macros, from what their Liberty files say that the pins do."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from flows import tools
from flows.liberty import Cell, Function, Library
from flows.netlist import Cell as Instance
from sparsebeat.errors import CheckError
from sparsebeat.export import sg13g2
from sparsebeat.export.macros import Macro, Plan
from sparsebeat.export.reports import Memory

_SIDE = """
  input {s}_CLK, {s}_DLY, {s}_MEN, {s}_WEN, {s}_REN;
  input {s}_BIST_EN, {s}_BIST_CLK, {s}_BIST_MEN, {s}_BIST_WEN, {s}_BIST_REN;
  input [{address}:0] {s}_ADDR, {s}_BIST_ADDR;
  input [{top}:0] {s}_DIN, {s}_BM, {s}_BIST_DIN, {s}_BIST_BM;
  output reg [{top}:0] {s}_DOUT;
  wire [{top}:0] {s}_merged = words[{s}_ADDR] & ~{s}_BM | {s}_DIN & {s}_BM;
  // The data sheet asks for DLY high, and BIST_EN hands the macro to its other pins.
  always @(posedge {s}_CLK) if ({s}_MEN && {s}_DLY && !{s}_BIST_EN) begin
    if ({s}_WEN) words[{s}_ADDR] <= {s}_merged;
    if ({s}_REN) {s}_DOUT <= {s}_WEN ? {s}_merged : words[{s}_ADDR];
  end
"""
_PINS = (
    *("CLK", "DLY", "MEN", "WEN", "REN", "ADDR", "DIN", "BM", "DOUT"),
    *(f"BIST_{pin}" for pin in ("EN", "CLK", "MEN", "WEN", "REN", "ADDR", "DIN", "BM")),
)
_TRIAL = """
module trial;
  localparam WORDS = 1 << {address_bits};
  reg clk = 0, write = 0, read = 0;
  reg [{address_bits}-1:0] write_address = 0, read_address = 0;
  reg [{bits}-1:0] data, expected, words[0:WORDS-1];
  wire [{bits}-1:0] got;
  integer step, seed = 1, wrong = 0;
  {module} #(.WIDTH({bits}), .ADDRESS_BITS({address_bits})) ram (.clk(clk), .write_enable(write),
      .read_enable(read), {addresses}, .write_data(data), .read_data(got));
  initial begin
    // Every word is written and read in order. Then come reads, writes and pauses at random.
    for (step = 0; step < 6 * WORDS; step = step + 1) begin
      data = {{8{{$random(seed)}}}};
      {{write_address, read_address, write, read}} = $random(seed);
      if (step < 2 * WORDS) {{write_address, write, read}} = {{step, step < WORDS, step >= WORDS}};
      if (step < 2 * WORDS || {ports} == 1) read_address = write_address;
      if (write && read_address == write_address) read = 0;
      if (read) expected = words[read_address];
      if (write) words[write_address] = data;
      #1 clk = 1;
      #1 clk = 0;
      if (step >= WORDS && (got !== expected || ^got === 1'bx)) wrong = wrong + 1;
    end
    $display("%0d wrong", wrong);
  end
endmodule
"""


def _macro(macro: Macro) -> str:
    sides, address = "AB"[: macro.ports], (macro.words - 1).bit_length() - 1
    pins = ", ".join(f"{side}_{pin}" for side in sides for pin in _PINS)
    body = "".join(_SIDE.format(s=side, address=address, top=macro.bits - 1) for side in sides)
    words = f"  reg [{macro.bits - 1}:0] words[0:{macro.words - 1}];"
    return f"module {macro.name}({pins});\n{words}{body}endmodule\n"


def _expression(function: Function) -> str:
    """As multiplexers, so that an unknown input does no harm where it does not matter."""
    if not function.inputs or function.table in (0, (1 << 2 ** len(function.inputs)) - 1):
        return f"1'b{function.table & 1}"
    *rest, last = function.inputs
    high, low = (
        _expression(Function(tuple(rest), half))
        for half in divmod(function.table, 1 << 2 ** len(rest))
    )
    return high if high == low else f"({last} ? {high} : {low})"


def _header(name: str, cell: Cell) -> str:
    pins = [f"input {pin}" for pin in cell.load_pf] + [f"output {pin}" for pin in cell.outputs]
    return f"module {name}({', '.join(pins)});"


def headers(library: Library) -> str:
    """The standard cells, with their ports alone."""
    cells = ((name, cell) for name, cell in library.cells.items() if not cell.access_pj)
    return "".join(f"{_header(*each)}\nendmodule\n" for each in cells)


def _cell(name: str, cell: Cell) -> str:
    lines = [_header(name, cell)]
    if storage := cell.storage:
        state, inverse = storage.names
        controls = [_expression(each) if each else "1'b0" for each in storage.controls]
        lines += [
            f"  reg {state};",
            f"  wire {inverse} = !{state};",
            "  wire clocking = {}, clearing = {}, setting = {}, following = {};".format(*controls),
            f"  always @* if (clocking) {state} = following;"
            if storage.is_latch
            else "  always @(posedge clocking, posedge clearing, posedge setting)\n"
            f"    if (clearing) {state} <= 0; else if (setting) {state} <= 1; "
            f"else {state} <= following;",
        ]
    lines += [
        f"  assign {pin} = {_expression(each)};" for pin, each in cell.outputs.items() if each
    ]
    return "\n".join([*lines, "endmodule", ""])


def verilog(library: Library, instances: Iterable[Instance]) -> str:
    """Of each kind that a netlist has, without delays."""
    kinds, macros = {each["type"] for each in instances}, {m.name: m for m in sg13g2.MACROS}
    return "".join(
        _macro(macros[kind]) if kind in macros else _cell(kind, library.cells[kind])
        for kind in sorted(kinds & library.cells.keys())
    )


def wrong_reads(folder: Path, plan: Plan) -> int:
    """Of a wrapper in `sparsebeat_cells.v` there, against a plain array."""
    two = ".write_address(write_address), .read_address(read_address)"
    trial = _TRIAL.format(
        module="sparsebeat_ram" + "_1p" * (plan.ports == 1),
        addresses=".address(write_address)" if plan.ports == 1 else two,
        **plan._asdict(),
    )
    (folder / "trial.v").write_text(
        trial + "".join(map(_macro, set(plan.columns))), encoding="utf-8"
    )
    sources = ["trial.v", "sparsebeat_cells.v"]
    tools.run("iverilog", ["-g2005", "-s", "trial", "-o", "trial.vvp", *sources], folder)
    return int(tools.run("vvp", ["-n", "trial.vvp"], folder).split()[0])


def check_wrappers(folder: Path, rams: Sequence[Memory]) -> list[str]:
    """Returns what each RAM is built of."""
    plans = sg13g2.plans(rams)
    for plan in set(plans.values()):
        if wrong := wrong_reads(folder, plan):
            raise CheckError(f"the wrapper {plan.label} reads {wrong} words wrong")
    return [
        f"{ram.instance}, {ram.words} x {ram.bits}: "
        + (" + ".join(macro.name for macro in plan.instances.values()) or "flip-flops")
        for ram, plan in plans.items()
    ] + ["Each wrapper reads back what was written, on models of the macros' pins."]
