"""The clock of a search. It leaves out one-off compilation, and adds up the host's tasks."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

_own = threading.local()


def _left_out() -> float:
    return float(getattr(_own, "left_out", 0.0))


def clock() -> float:
    return time.perf_counter() - _left_out()


def set_clock_back(seconds: float) -> None:
    """For this thread. A model of other hardware also moves it forward."""
    _own.left_out = _left_out() + seconds


@contextmanager
def one_off() -> Iterator[None]:
    """For compiling, and for loading compiled code and libraries."""
    began = clock()
    try:
        yield
    finally:
        set_clock_back(clock() - began)


def current_task() -> str:
    return str(getattr(_own, "task", "other"))


def task_seconds() -> Counter[str]:
    """This thread's time so far on each task, without that on the tasks within it."""
    return cast(Counter[str], vars(_own).setdefault("tasks", Counter()))


@contextmanager
def task(name: str) -> Iterator[None]:
    """Names the host's work, for a breakdown of its time."""
    outer, began, _own.task = current_task(), clock(), name
    try:
        yield
    finally:
        seconds, _own.task = clock() - began, outer
        task_seconds().update({name: seconds, outer: -seconds} if name != outer else {})
