"""The C library on an emulated microcontroller, which counts its instructions and its stack."""

import ctypes
import importlib.util
import shutil
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from sparsebeat.clib import files
from sparsebeat.clib.binding import MEMORY_BYTES
from sparsebeat.engines import toolchain
from sparsebeat.errors import InputError
from sparsebeat.files.atomic import write_all
from sparsebeat.spec.config import Config

OPTIMISATION = "-Os"
_EXAMPLE = "examples/microcontroller"
_FLASH_BYTES, _STACK, _STACK_BYTES, _PAINT = 1 << 17, 0x2000_0000, 0x2000, 0xA5
_RETURN = _FLASH_BYTES - 4
"""An address past the code, at which the emulation stops."""


class Target(NamedTuple):
    prefix: str
    package: str
    flags: str
    arm_model: str | None


_ARM = ("arm-none-eabi-", "gcc-arm-none-eabi")
TARGETS = {
    "Cortex-M0+": Target(*_ARM, "-mcpu=cortex-m0plus -mthumb", "UC_CPU_ARM_CORTEX_M0"),
    "Cortex-M4": Target(*_ARM, "-mcpu=cortex-m4 -mthumb", "UC_CPU_ARM_CORTEX_M4"),
    "RV32IMAC": Target(
        "riscv64-unknown-elf-", "gcc-riscv64-unknown-elf", "-march=rv32imac -mabi=ilp32", None
    ),
}


def missing_tool(target: Target) -> str | None:
    if importlib.util.find_spec("unicorn") is None:
        return 'the emulator is missing: run pip install ".[mcu]" in a clone'
    if shutil.which(f"{target.prefix}gcc") is None:
        return f"{target.prefix}gcc is missing: install the Debian package {target.package}"
    return None


def _linked(config: Config, target: Target) -> tuple[bytes, dict[str, int]]:
    """The contents of the flash memory, and the address of each symbol."""
    written = files.every_file(config)
    sources = [*files.sources(written), f"{_EXAMPLE}/memory.c"]
    flags = f"-std=c99 -Wall -Wextra -Werror -ffreestanding -nostdlib {OPTIMISATION} {target.flags}"
    link = f"-Iinclude -T {_EXAMPLE}/link.ld -Wl,--entry=sbeat_init -lgcc -o library.elf"
    with tempfile.TemporaryDirectory() as name:
        write_all(folder := Path(name), written)
        toolchain.run([f"{target.prefix}gcc", *flags.split(), *sources, *link.split()], folder)
        toolchain.run([f"{target.prefix}objcopy", "-O", "binary", "library.elf", "flash"], folder)
        listed = toolchain.run([f"{target.prefix}nm", "library.elf"], folder).splitlines()
        symbols = {symbol: int(address, 16) for address, _, symbol in map(str.split, listed)}
        return (folder / "flash").read_bytes(), symbols


class EmulatedProcessor:
    """See `binding.Processor`. `instructions` has the count of each call, by function."""

    def __init__(self, config: Config, target: Target) -> None:
        if missing := missing_tool(target):
            raise InputError(missing)
        import unicorn  # it is in an extra
        from unicorn import arm_const, riscv_const

        self.flash, self._symbols = _linked(config, target)
        self._thumb = target.arm_model is not None
        self._cpu: Any
        if target.arm_model:
            self._cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
            self._cpu.ctl_set_cpu_model(getattr(arm_const, target.arm_model))
            registers = [f"UC_ARM_REG_{name}" for name in ("SP", "LR", "R0", "R1", "R2", "R3")]
        else:
            self._cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            registers = [f"UC_RISCV_REG_{n}" for n in ("SP", "RA", "A0", "A1", "A2", "A3", "A4")]
        self._registers = [getattr(arm_const if self._thumb else riscv_const, r) for r in registers]
        self.memory, self.base = ctypes.create_string_buffer(MEMORY_BYTES), _STACK + 0x1_0000
        self._cpu.mem_map(0, _FLASH_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        self._cpu.mem_write(0, self.flash)
        writable = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        self._cpu.mem_map(_STACK, _STACK_BYTES, writable)
        self._cpu.mem_write(_STACK, bytes([_PAINT]) * _STACK_BYTES)
        self._cpu.mem_map_ptr(self.base, MEMORY_BYTES, writable, ctypes.addressof(self.memory))
        self._cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._count)
        self._blocks: dict[tuple[int, int], int] = {}
        self._executed = 0
        self.instructions: dict[str, list[int]] = defaultdict(list)

    def _count(self, cpu: object, address: int, size: int, _: object) -> None:
        if (address, size) not in self._blocks:
            count, at = 0, address
            while at < address + size:
                is_long = self.flash[at + 1] >= 0xE8 if self._thumb else self.flash[at] & 3 == 3
                count, at = count + 1, at + (4 if is_long else 2)
            self._blocks[address, size] = count
        self._executed += self._blocks[address, size]

    @property
    def stack_bytes(self) -> int:
        """The most that any call has used so far."""
        return len(self._cpu.mem_read(_STACK, _STACK_BYTES).lstrip(bytes([_PAINT])))

    def call(self, name: str, *arguments: int) -> int:
        top = _STACK + _STACK_BYTES - 8 * (len(arguments) > 4)
        if len(arguments) > 4:  # Arm passes the fifth on the stack
            self._cpu.mem_write(top, arguments[4].to_bytes(4, "little"))
        values = (top, _RETURN | self._thumb, *arguments)
        for register, value in zip(self._registers, values, strict=False):
            self._cpu.reg_write(register, value)
        self._executed = 0
        self._cpu.emu_start(self._symbols[name] | self._thumb, _RETURN)
        self.instructions[name].append(self._executed)
        return ctypes.c_int32(self._cpu.reg_read(self._registers[2])).value
