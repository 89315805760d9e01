"""Finds a kernel's object code on disk, or has it compiled, and links it into this process."""

import ctypes
import threading
from collections.abc import Sequence

from sdmsop.kernels.clock import one_off
from sdmsop.kernels.native import store
from sdmsop.kernels.native.linking import ENTRY, Kernel, target_machine

# Numba's convention: a status, and places for the result and an exception before the arguments.
_PROTOTYPE = ctypes.CFUNCTYPE(
    ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *[ctypes.c_int64] * 6
)
_UNREAD = ctypes.cast((ctypes.c_int64 * 4)(), ctypes.c_void_p)


class Entry:
    """Takes the addresses of a problem, a job and a cursor, then count, grain and worker."""

    def __init__(self, code: bytes) -> None:
        from llvmlite import binding

        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(ENTRY)
        self._function = _PROTOTYPE(self.address)

    def __call__(self, *arguments: int) -> None:
        """ctypes releases the GIL meanwhile."""
        if self._function(_UNREAD, _UNREAD, *arguments) > 0:
            raise IndexError("kernel index out of bounds")


_lock = threading.Lock()
_entries: dict[Kernel, Entry] = {}


def _object_code(kernel: Kernel, companions: Sequence[Kernel]) -> bytes:
    if code := store.read(kernel.label):
        return code
    from sdmsop.kernels.native.compiler import object_codes

    with store.alone_with(kernel.label):
        if code := store.read(kernel.label):
            return code
        missing = [kernel, *(other for other in companions if not store.read(other.label))]
        codes = object_codes(missing)
        for built, code in zip(missing, codes, strict=True):
            store.write(built.label, code)
    return codes[0]


def entry_point(kernel: Kernel, companions: Sequence[Kernel] = ()) -> Entry:
    """If the kernel must be compiled, its companions are too, on the other cores."""
    if kernel not in _entries:
        with one_off(), _lock:
            _entries.setdefault(kernel, Entry(_object_code(kernel, companions)))
    return _entries[kernel]
