"""The rules beside the budget. Each is a folder, and this file is the only one that lists them.

In a rule's folder, `data` declares its fields, `answers` answers the `questions` of the kernels,
and `host` those of `Rule`. docs/rules.md has the recipe for another.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sdmsop.kernels.records import Fixed
from sdmsop.kernels.rules.access.data import AccessData, AccessSummary
from sdmsop.kernels.rules.access.host import Access
from sdmsop.kernels.rules.loads.data import LoadData, LoadLabels, LoadSummary, LoadTally, LoadTotal
from sdmsop.kernels.rules.loads.host import Loads
from sdmsop.kernels.rules.rule import Rule
from sdmsop.kernels.rules.windows.data import WindowData, WindowSummary
from sdmsop.kernels.rules.windows.host import Windows

RULES: tuple[Rule, ...] = (Windows(), Loads(), Access())
"""In the order in which they answer."""
FLAGS = tuple(flag for rule in RULES for flag in (rule.flag, *rule.refinements))


def flag_values(flags: Sequence[str]) -> dict[str, int]:
    """Each is the number of times that it is listed."""
    return {flag: flags.count(flag) for flag in FLAGS}


def traits_of(flags: Sequence[str]) -> dict[str, bool]:
    present = [rule for rule in RULES if rule.flag in flags]
    return {
        "ruled": bool(present),
        "ordered": any(rule.is_ordered for rule in present),
        "selective": any(rule.is_selective for rule in present),
    }


@dataclass
class RuleData(WindowData, LoadData, AccessData):
    """In `Problem`. The search may test these three, which name no rule, and `sliding`."""

    ruled: Fixed = field(init=False)  # it has any
    ordered: Fixed = field(init=False)  # see `Rule`
    selective: Fixed = field(init=False)

    def __post_init__(self) -> None:
        vars(self).update(traits_of([rule.flag for rule in self.rules]))

    @property
    def rules(self) -> list[Rule]:
        return [rule for rule in RULES if getattr(self, rule.flag)]


@dataclass
class RuleSummaries(WindowSummary, LoadSummary, AccessSummary):
    """In `Tours`: what the rules keep of a walker's routes and insertion arcs."""


@dataclass
class RuleLabels(LoadLabels):
    """In `Plans`: what they keep at each stop, so that a splice is checked at once."""


@dataclass
class RuleTotals(LoadTotal):
    """In `Board`: what they keep of each route."""


@dataclass
class RuleTallies(LoadTally):
    """In `Tally`: what they count of a few routes, as stops come and go."""
