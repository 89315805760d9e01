"""The clock of a search, which leaves out one-off compilation, and what users are told of that."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import cast

_spent = threading.local()


def compile_seconds() -> float:
    """Time that this thread has spent compiling, or loading compiled code and libraries."""
    seconds: float = getattr(_spent, "seconds", 0.0)
    return seconds


def set_clock_back(seconds: float) -> None:
    """That of this thread's searches. A model of other hardware also moves it forward."""
    _spent.seconds = compile_seconds() + seconds


def clock() -> float:
    return time.perf_counter() - compile_seconds()


@contextmanager
def one_off() -> Iterator[None]:
    before, began = compile_seconds(), time.perf_counter()
    try:
        yield
    finally:
        _spent.seconds = before + time.perf_counter() - began


def current_task() -> str:
    return str(getattr(_spent, "task", "other"))


def task_seconds() -> Counter[str]:
    """This thread's time so far on each task, without that on the tasks within it."""
    return cast(Counter[str], vars(_spent).setdefault("tasks", Counter()))


@contextmanager
def task(name: str) -> Iterator[None]:
    """Names the host's work, for a breakdown of its time."""
    outer, began, _spent.task = current_task(), clock(), name
    try:
        yield
    finally:
        seconds, _spent.task = clock() - began, outer
        task_seconds().update({name: seconds, outer: -seconds} if name != outer else {})


@cache
def announce(target: str) -> None:
    logging.getLogger("sdmsop").info("Compiling the %s kernels. This happens once.", target)


def report(progress: str) -> None:
    """The command line shows this level on its live line."""
    logging.getLogger("sdmsop").debug("Compiling: %s", progress)
