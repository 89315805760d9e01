"""A stand-in for `CupyDevice` that runs the shipped CUDA source on the CPU."""

import ctypes
import hashlib
import os
import random
import re
import subprocess
import time
import weakref
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from platformdirs import user_cache_path

from sdmsop.kernels.backend import DeviceError
from support.compiler import compiler

HEADER = Path(__file__).with_name("emulator.h")
_CHECKS = HEADER.with_name("strict.cpp")
_STRICT = [
    "-fsanitize=thread,signed-integer-overflow",
    "--param=tsan-instrument-func-entry-exit=0",
]
SANITIZED = "libasan" in os.environ.get("LD_PRELOAD", "")
_BUILDS = user_cache_path("sdmsop", appauthor=False) / "emulator"


def _flags():
    flags = ["-std=c++17", "-O1", "-ffp-contract=off", "-U_FORTIFY_SOURCE", "-fPIC"]
    # GCC would share the static variables of inline functions between builds.
    flags += ["-Wno-deprecated-declarations"] if compiler()[1] else ["-fno-gnu-unique"]
    # Fibers hop between stacks, which the sanitizer cannot follow. Arrays and shared memory it can.
    return flags + (["-fsanitize=address", "--param=asan-stack=0"] if SANITIZED else [])


def _compiled(text, suffix, *options):
    """The file that the compiler makes of a text, once for all processes."""
    command = [compiler()[0], *_flags(), *map(str, options)]
    path = _BUILDS / (hashlib.sha256(repr((text, command)).encode()).hexdigest()[:20] + suffix)
    _BUILDS.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            source, draft = path.with_suffix(""), path.with_suffix(".draft")
            source.write_text(text)
            environment = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
            subprocess.run([*command, source, "-o", draft], check=True, env=environment)
            draft.replace(path)
    return path


@cache
def build(source, strict=False):
    """A strict build has the checks of `strict.cpp`, and is several times slower."""
    text = "{}\nEXPOSE({})".format(source, *re.findall(r"^KERNEL\((\w+),", source, re.MULTILINE))
    options = _STRICT if strict else []
    # Compilers take a precompiled header in place of the one beside it.
    header = _compiled(HEADER.read_text(), ".h.gch", *options, "-x", "c++-header").with_suffix("")
    code = _compiled(text, ".o", *options, "-c", "-include", header, "-x", "c++")
    checks = [_compiled(_CHECKS.read_text(), ".o", "-O2", "-c", "-x", "c++")] if strict else []
    return ctypes.CDLL(str(_compiled("", ".so", "-shared", code, *checks, "-x", "c++")))


class DeviceArray:
    """As with CuPy's arrays, the host cannot read one without asking for a copy."""

    def __init__(self, memory):
        self.memory = memory
        self.shape, self.strides, self.dtype = memory.shape, memory.strides, memory.dtype

    def __len__(self):
        return len(self.memory)

    def __getitem__(self, index):
        return DeviceArray(self.memory[index, ...])

    def __array__(self, *_args, **_keywords):
        raise TypeError("implicit copy from the device")

    def __dlpack_device__(self):
        return (2, 0)


class EmulatedDevice:
    description = "an emulator on the CPU"
    multiprocessors = 1

    def __init__(self, seed=0, capacity=1 << 30, edit=lambda source: source, strict=False):
        if compiler()[1] and strict:
            pytest.skip("the strict checks use the sanitizers of GCC")
        self._is_strict = strict
        self.capacity, self.used, self.downloaded, self.uploaded = capacity, 0, 0, 0
        self.launches_until_fault = None
        self._random, self._edit = random.Random(seed), edit

    def _hold(self, memory):
        if self.used + memory.nbytes > self.capacity:
            raise MemoryError
        self._use(memory.nbytes)
        weakref.finalize(memory, self._use, -memory.nbytes)
        return DeviceArray(memory)

    def _use(self, size):
        self.used += size

    def zeros(self, shape, dtype):
        return self._hold(np.zeros(shape, dtype))

    def to_device(self, array):
        self.uploaded += array.nbytes
        return self._hold(np.array(array, order="C"))

    def to_host(self, array):
        self.downloaded += array.memory.nbytes
        return array.memory.copy()

    def as_int32(self, array):
        return DeviceArray(np.ascontiguousarray(array.memory, np.int32))

    def address_of(self, array):
        return array.memory.ctypes.data

    def compile(self, source):
        return build(self._edit(source), self._is_strict)

    def launch(self, calls, rounds):
        for call in list(calls) * rounds:
            self._run(*call)

    def _run(self, module, kernel, blocks, threads, arguments):
        if self.launches_until_fault is not None:
            self.launches_until_fault -= 1
            if self.launches_until_fault < 0:
                raise DeviceError("cudaErrorIllegalAddress")
        signature, launch = module[f"signature_{kernel}"], module[f"launch_{kernel}"]
        signature.restype = launch.restype = ctypes.c_char_p
        # CuPy would pass a Python number as 64 bits, so that is what it counts as here.
        values = [np.atleast_1d(argument) for argument in arguments]
        passed = [f"{value.dtype.kind}{value.dtype.itemsize}" for value in values]
        assert passed == signature().decode().split(), f"wrong arguments for {kernel}"
        assert all(value.size == 1 for value in values)
        assert sum(value.nbytes for value in values) <= 4096, "CUDA's limit on arguments"
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        if failure := launch(blocks, threads, pointers, self._random.randrange(1, 2**31)):
            # Not a DeviceError, which a solve would survive by moving to the CPU.
            raise AssertionError(f"{kernel}: {failure.decode()}")

    def resident_blocks(self, module, kernel, threads):
        return 2

    def synchronize(self):
        pass

    def free_bytes(self):
        return self.capacity - self.used

    def event_seconds(self, work):
        began = time.perf_counter()
        work()
        return time.perf_counter() - began
