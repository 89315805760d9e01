"""The machine that a figure was measured on."""

import os
import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def describe() -> str:
    name = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        name = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return (
        f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
    )
