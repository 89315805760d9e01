"""Tells users of one-off compilation."""

import logging
from functools import cache


@cache
def announce(target: str) -> None:
    logging.getLogger("sdmsop").info("Compiling the %s kernels. This happens once.", target)


def report(progress: str) -> None:
    """The command line shows this level on its live line."""
    logging.getLogger("sdmsop").debug("Compiling: %s", progress)
