"""Profit against time."""

from matplotlib.axes import Axes

from sdmsop.formats.solutions.wording import has_tight_bound
from sdmsop.output.text import figure
from sdmsop.plots.style import axes_or_new, look_of
from sdmsop.result import Result


def plot_progress(result: Result, ax: Axes | None = None) -> Axes:
    """Draw a `result`'s objective over time, below a tight bound. Without `ax`, on new axes."""
    axes, name = axes_or_new(ax), "objective" if result.charges else "profit"
    seconds, profits = zip(*result.history, (result.seconds, result.objective), strict=True)
    axes.step(
        seconds,
        profits,
        where="post",
        marker=".",
        label=f"{name} {figure(result.objective)}",
        **look_of(0),
    )
    if result.bound is not None and has_tight_bound(result):
        axes.axhline(
            result.bound,
            color="0.4",
            linestyle="dashed",
            linewidth=1,
            label=f"bound {figure(result.bound)}",
        )
    axes.set(xlabel="seconds", ylabel=name)
    axes.set_xlim(left=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        borderaxespad=0,
        frameon=False,
        fontsize="small",
    )
    return axes
