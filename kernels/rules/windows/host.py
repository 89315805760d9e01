"""Time windows on the host."""

from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from sdmsop.kernels.rules.rule import Rule

if TYPE_CHECKING:
    from sdmsop.kernels.layout import Problem


class Windows(Rule):
    name, flag, refinements = "windows", "timed", ("gapped", "sliding")
    is_ordered = True

    def of_travelers(self, problem: "Problem") -> list[NDArray[Any]]:
        return [problem.leeway]
