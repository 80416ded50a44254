"""The C driver, compiled and called through ctypes."""

import ctypes
from ctypes import CFUNCTYPE, POINTER, byref, c_int, c_size_t, c_uint8, c_uint32, c_void_p

from sparsebeat.engines import toolchain
from sparsebeat.export import bundle
from sparsebeat.models.afe.description import PAPERS

OK, BUS, NO_CORE, TIMEOUT, UNSUPPORTED, ARGUMENT = range(0, -6, -1)
IMAGE_MISSING, IMAGE_SHORT, IMAGE_DAMAGED, IMAGE_OTHER_BUILD = range(-6, -10, -1)
AXES, RED, ECG, VOLTAGE = 1, 2, 4, 8
Transfer = CFUNCTYPE(c_int, c_void_p, POINTER(c_uint8), c_size_t)
Clock = CFUNCTYPE(c_uint32, c_void_p)


class Port(ctypes.Structure):
    _fields_ = (
        *(("base", c_void_p), ("access", c_void_p)),
        *(("transfer", Transfer), ("now_ms", Clock), ("context", c_void_p)),
    )


def compiled(compiler, folder):
    presets = "".join(f"sparsebeat_settings {n} = SPARSEBEAT_{n.upper()};\n" for n in PAPERS)
    files = bundle.driver_files() | {"presets.c": f'#include "sparsebeat_driver.h"\n{presets}'}
    for name, text in files.items():
        (folder / name).write_text(text)
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    sources = ["-x", "c", "sparsebeat_driver.c", "-x", "c", "presets.c"]
    toolchain.run([compiler, *strict, "-shared", "-fPIC", *sources, "-o", "d.so"], folder)
    return ctypes.CDLL(str(folder / "d.so"))


def words(settings):
    values = [word for _, word in settings.words()]
    return (c_uint32 * len(values))(*values)


class Core:
    """Its attributes are the driver's functions. Time starts just before it wraps."""

    def __init__(self, library, exchange, cycles_a_frame=6):
        self._library, self._state, self.cycles = library, (c_void_p * 8)(), 0

        def transfer(context, frame, length):
            self.cycles += cycles_a_frame
            reply = exchange(bytes(frame[:length]))
            ctypes.memmove(frame, reply or b"", len(reply or b""))
            return reply is None

        now_ms = Clock(lambda context: (self.cycles * 1000 // 32_768 - 500) % 2**32)
        self._port = Port(transfer=Transfer(transfer), now_ms=now_ms)
        self.opened = self.open(byref(self._port))

    def __getattr__(self, name):
        function = getattr(self._library, f"sparsebeat_{name}")
        return lambda *arguments: function(self._state, *arguments)

    def taken(self, fifo, room=64):
        found, count = (c_uint32 * room)(), c_size_t()
        assert self.take(fifo, found, c_size_t(room), byref(count)) == OK
        return found[: count.value]


def on_board(library, board, pause=6):
    def exchange(frame):
        reply = board.pins.transfer(frame)
        board.advance(pause)
        return reply

    core = Core(library, exchange, pause)
    assert core.opened == OK
    return core
