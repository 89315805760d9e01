"""What all pictures share."""

import warnings
from typing import TYPE_CHECKING, Any

from sdmsop.output.atomic import PICTURE_SUFFIXES, PathLike, replacing, suffix_of
from sdmsop.output.text import printable

if TYPE_CHECKING:  # the web page does without Matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The colour-blind-safe palette of Okabe and Ito, without its pale yellow. Dashes extend it.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("solid", "dashed", "dotted", "dashdot")


def look_of(index: int) -> dict[str, Any]:
    turn, colour = divmod(index, len(_COLOURS))
    return {"color": _COLOURS[colour], "linestyle": _DASHES[turn % len(_DASHES)]}


def literal(name: object) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return printable(name).replace("$", r"\$")


def axes_or_new(axes: "Axes | None") -> "Axes":
    if axes is not None:
        return axes
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def save(figure: "Figure", path: PathLike) -> None:
    suffix_of(path, PICTURE_SUFFIXES)
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, dpi=130)
