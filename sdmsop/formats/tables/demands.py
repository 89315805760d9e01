"""Gives each capacity its column of demands in the table of stops."""

from collections.abc import Sequence

from sdmsop.formats.tables.guesses import choices_for
from sdmsop.formats.tables.loads import USUAL_KINDS, Measure, demands_for, holds_numbers, measure_in
from sdmsop.formats.tables.roles import STOPS
from sdmsop.formats.tables.table import Table


def find_demands(table: Table, limits: Sequence[tuple[Measure, bool]]) -> list[str]:
    """Returns their roles. Each limit comes with whether it surely is a capacity."""
    columns = table.columns
    if "demand" not in table.chosen or table.chosen["demand"]:
        named = table.matches.get("demand", []) if "demand" in columns else []
        is_weak = bool(named) and table.is_last_resort("demand", STOPS["demand"])
        found = _columns_for(table, limits, named)
    else:
        named, is_weak, found = [], False, []
    if not found and named and not is_weak:
        return ["demand"]
    if not found and any(is_sure for _, is_sure in limits):
        raise table.header_error(f"a capacity needs demands: {choices_for(table, 'demand')}")
    columns.pop("demand", None)
    table.matches.pop("demand", None)
    roles = ["demand" + f" {number}" * (number > 1) for number in range(1, len(found) + 1)]
    columns.update(zip(roles, found, strict=True))
    return roles


def _columns_for(
    table: Table, limits: Sequence[tuple[Measure, bool]], named: list[int]
) -> list[int]:
    others = [at for at in table.unused() if at not in named and holds_numbers(table, at)]
    measures = {at: measure_in(table, at) for at in (*named, *others)}
    found: list[int] = []
    # A limit of no stated kind takes what the others leave.
    for limit, is_sure in sorted(limits, key=lambda pair: not pair[0].kind):
        is_general = is_sure or (limit.kind in USUAL_KINDS and len(limits) == 1)
        tries = [(named, is_general and "demand" in table.chosen), ([*measures], False)]
        for listed, is_only in [*tries[: 1 + bool(limit.kind)], (named, is_general)]:
            free = [at for at in listed if at not in found or measures[at].kind == limit.kind]
            if fits := [
                free[at] for at in demands_for(limit, [measures[at] for at in free], is_only)
            ]:
                names = [table.name_of(at) for at in fits]
                if len(fits) > 1:
                    raise table.header_error(
                        f"{' and '.join(map(repr, names))} could each be the demand for "
                        f"{limit.name}: {table.advice('demand', *names)}"
                    )
                found += fits * (fits[0] not in found)
                break
    return sorted(found)
