"""The register page."""

from systemrdl.node import FieldNode, MemNode, RegNode

from sparsebeat.bench.markdown import table
from sparsebeat.spec.registers import RDL, REGISTERS


def _access(field: FieldNode) -> str:
    if field.get_property("onwrite"):
        return "write 1 to clear"
    if field.get_property("onread"):
        return "read removes"
    return (
        "read/write"
        if field.is_sw_writable and field.is_sw_readable
        else "write"
        if field.is_sw_writable
        else "read"
    )


def _field_row(field: FieldNode) -> str:
    text, needs = field.get_property("desc"), field.get_property("needs", default="")
    if encoding := field.get_property("encode"):
        values = (
            f"{m.value} `{m.name}`" + f": {m.rdl_desc}".rstrip(".") * bool(m.rdl_desc)
            for m in encoding
        )
        text = f"{text} " + ("<br>" if encoding.__name__ == "event_e" else ", ").join(values) + "."
    bits = f"{field.msb}:{field.lsb}" if field.width > 1 else str(field.lsb)
    reset = field.get_property("reset")
    cells = (
        bits,
        f"`{field.inst_name}`",
        _access(field),
        f"{reset:#x}" if isinstance(reset, int) else "",
        " or ".join(needs.split()),
        text,
    )
    return f"| {' | '.join(map(str, cells))} |"


def _summary_row(node: RegNode | MemNode) -> tuple[str, ...]:
    name, address = node.inst_name, node.raw_absolute_address
    last = address + node.total_size - 4
    place = f"{address:#05x}" + f" to {last:#05x}" * (last > address)
    link = f"[{name}](#{name.lower()})"
    if isinstance(node, MemNode):
        return place, link, "read", "0x00000000"
    reset = (REGISTERS.get(name) or REGISTERS[f"{name}0"]).pack()
    shown = {"ID": f"{reset:#010x} + the profile", "BUILD": "depends on the build"}
    return place, link, _access(node.fields()[0]), shown.get(name, f"{reset:#010x}")


def parts() -> list[str]:
    parts = [
        "# Registers",
        f"{RDL.get_property('desc')} `make docs` generates this page from `spec/registers.rdl`.",
    ]
    parts.append(
        "A write to a *setting* takes effect at the next 4 s boundary, or at the start. "
        'The column "needs" names the feature that adds a field. '
        "In a build without it, the field keeps its reset value, and a missing register reads as 0."
    )
    nodes = [node for node in RDL.children() if isinstance(node, RegNode | MemNode)]
    parts.append(table(("address", "register", "access", "reset"), map(_summary_row, nodes)))
    for node in nodes:
        needs = node.get_property("needs", default="")
        facts = [
            f"The address is {node.raw_absolute_address:#05x}.",
            node.get_property("desc") or "",
        ]
        facts += [f"There are {node.n_elements} such registers, 4 bytes apart."] * node.is_array
        facts += [f"It needs {' or '.join(needs.split())}."] * bool(needs)
        if isinstance(node, MemNode):
            parts += [
                f"## {node.inst_name}",
                " ".join([*facts, f"It has {node.get_property('mementries')} words."]),
            ]
            continue
        facts += ["This register is a setting."] * bool(node.get_property("latched", default=False))
        header = "| bits | field | access | reset | needs | meaning |\n|---|---|---|---|---|---|"
        parts += [
            f"## {node.inst_name}",
            " ".join(filter(None, facts)),
            "\n".join([header, *map(_field_row, node.fields())]),
        ]
    return parts
