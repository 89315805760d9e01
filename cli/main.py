"""The `sdmsop` command. Heavy modules are imported inside the commands, to keep `--help` quick."""

import atexit
import gc
import logging
import os
import sys
import threading
from typing import Annotated

import typer

from sdmsop import __version__
from sdmsop.cli import bench, doctor, files, solve
from sdmsop.cli.console import BAD_INPUT, StatusHandler, say
from sdmsop.cli.help import GroupedCommand
from sdmsop.errors import InputError

# Tables and imports make many objects and few cycles.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    solve.solve,
    files.check,
    files.generate,
    files.convert,
    files.plot,
    files.export,
    doctor.doctor,
):
    app.command(cls=GroupedCommand)(command)
app.add_typer(bench.app, name="bench")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sdmsop {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Solve the single Depot multiple Set Orienteering Problem."""


def main() -> None:
    # Nothing here needs a threaded BLAS, whose idle threads slow the start and take cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python would search all its objects for cycles, only to exit
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    logger = logging.getLogger("sdmsop")
    logger.handlers = [StatusHandler()]
    logger.setLevel(logging.DEBUG)
    try:
        app(prog_name="sdmsop")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except SystemExit as ending:
        # HiGHS can take long to notice that it was stopped, and all output is already written.
        if any(thread.name == "sdmsop-highs" for thread in threading.enumerate()):
            sys.stdout.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 0)
        raise
