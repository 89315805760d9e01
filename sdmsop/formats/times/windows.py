"""A table's time windows as they were written, and those that they give on a plan's days."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.formats.amounts import Amounts, CostUnit
from sdmsop.formats.times.moments import DAY, Moment
from sdmsop.formats.times.weekly import Weekly
from sdmsop.model.hours import Hours

_MOST_DAYS = 366
_MOST_WINDOWS = 20_000_000


@dataclass(frozen=True)
class StatedWindows:
    """Rows that say the same share a kind. A kind with no range and no expression is never open."""

    kind_of: NDArray[np.intp]  # each node
    owner: NDArray[np.intp]  # the kind of each range
    opens: Amounts
    closes: Amounts
    weekly: dict[int, str]  # in OpenStreetMap's syntax
    days: dict[
        int, list[tuple[Moment, Moment]]
    ]  # the first and the last, of those on which it is open
    error: Callable[[int, str], InputError]  # at a kind's first row


def _joined(parts: list[tuple[Any, Any]]) -> tuple[Any, Any]:
    owners, spans = zip(*parts, strict=True)
    return np.concatenate(owners), np.concatenate(spans)


class DailyWindows:
    """Times are in the unit of the costs. `place` is where the stops are, if that is known."""

    def __init__(
        self, stated: StatedWindows, unit: CostUnit, place: tuple[float, float] | None
    ) -> None:
        self._stated, self._unit, self._day = stated, unit, unit.day
        opens, closes = unit.of(stated.opens), unit.of(stated.closes)
        self._is_one_sided = np.isnan(opens) != np.isnan(closes)
        is_daily = [own.are_clocks | np.isnan(own.values) for own in (stated.opens, stated.closes)]
        self._is_daily = is_daily[0] & is_daily[1] & ~(np.isnan(opens) & np.isnan(closes))
        self._is_daily &= ~(opens >= self._day) & ~(closes - np.nan_to_num(opens) > self._day)
        self._spans = np.column_stack([np.nan_to_num(opens), np.where(closes >= 0, closes, np.inf)])
        self._spans[closes < 0] = 0, -1  # before an instance's first day
        if (stated.weekly or stated.days) and self._day == np.inf:
            unit.of(Amounts("a day's opening hours", np.ones(1), np.array(["s"])))  # which raises
        self._weekly = {kind: self._read(kind, place) for kind in stated.weekly}
        for kind, own in [pair for pair in self._weekly.items() if pair[1].doubt][:1]:
            logging.getLogger("sdmsop").warning("%s.", stated.error(kind, own.doubt))

    def _read(self, kind: int, place: tuple[float, float] | None) -> Weekly:
        days = self._unit.days
        weekly = Weekly(self._stated.weekly[kind], place if days.has_dates else None)
        if (weekly.needs_date and not days.has_dates) or (
            weekly.needs_weekday and not days.is_known
        ):
            raise self._stated.error(
                kind,
                "these hours depend on the day: give it, as in --departure 2027-01-04T08:00, or "
                "in the fleet's Date column",
            )
        return weekly

    def over(self, since: float, until: float, nodes: Any = slice(None)) -> Hours:
        """Those of the first day, and all others that touch this span. They are not merged yet."""
        kinds = self._stated.kind_of[nodes]
        owner, spans = self._stated.owner, self._spans
        if self._day < np.inf:
            first = int(since // self._day)
            last = int(min(until / self._day, first + _MOST_DAYS - 1))
            if (last - first) * len(kinds) > _MOST_WINDOWS:
                raise InputError("the hours would repeat on too many days: give a shorter budget")
            parts = [(owner[~self._is_daily], spans[~self._is_daily])]
            parts += [
                self._by_weekday(kind, first, last) for kind in {*kinds.tolist()} & {*self._weekly}
            ]
            parts += self._repeats(since, until, first, last)
            owner, spans = _joined(parts)
            if self._stated.days:
                owner, spans = self._on_their_days(owner, spans, first, last)
        is_kept = (spans[:, 1] >= 0) | (spans[:, 0] > 0)
        owner, spans = owner[is_kept], spans[is_kept].clip(min=0)
        counts = np.bincount(owner, minlength=self._stated.kind_of.max() + 1)
        ordered = spans[np.argsort(owner, kind="stable")]
        return Hours(np.append(0, np.cumsum(counts)), ordered).picked(kinds)

    def _repeats(self, since: float, until: float, first: int, last: int) -> list[tuple[Any, Any]]:
        day, owner = self._day, self._stated.owner[self._is_daily]
        spans, is_one_sided = self._spans[self._is_daily], self._is_one_sided[self._is_daily]
        is_single = is_one_sided & (until - since <= day)
        # With one end, a time of day is the one within the shift, and no other end is made up.
        own = spans[is_single]
        time = np.where(np.isinf(own[:, 1]), own[:, 0], own[:, 1]) + first * day
        shift = day * (first + ((time < since) & (time + day <= until)))
        parts = [(owner[is_single], own + shift[:, None] * (own > 0))]
        owner, spans = owner[~is_single], spans[~is_single]
        spans[np.isinf(spans)] = day
        for days in range(first - 1, last + 1):
            moved = spans + days * day
            is_kept = (days == first) | ((moved[:, 1] > since) & (moved[:, 0] <= until))
            parts.append((owner[is_kept], moved[is_kept]))
        return parts

    def _by_weekday(self, kind: int, first: int, last: int) -> tuple[Any, Any]:
        seconds = self._weekly[kind].between(self._unit.days.zero, first, last)
        return np.full(len(seconds), kind), np.reshape(seconds, (-1, 2)) * self._day / DAY

    def _on_their_days(self, owner: Any, spans: Any, first: int, last: int) -> tuple[Any, Any]:
        """A window of a day or less belongs to the day on which it opens. Longer ones are cut."""
        plan, limited = self._unit.days, self._stated.days
        is_limited = np.isin(owner, list(limited))
        parts = [(owner[~is_limited], spans[~is_limited])]
        owner, spans = owner[is_limited], spans[is_limited]
        is_long = spans[:, 1] - spans[:, 0] > self._day
        for day in range(first - 1, last + 1):
            begin, end = day * self._day, (day + 1) * self._day
            kinds = [kind for kind, own in limited.items() if plan.falls_in(day, own)]
            cut = np.where(is_long[:, None], spans.clip(begin, end), spans)
            opens = (begin <= cut[:, 0]) & (cut[:, 0] < end) & (~is_long | (cut[:, 1] > begin))
            is_kept = opens & np.isin(owner, kinds) & (cut[:, 1] > 0)
            parts.append((owner[is_kept], cut[is_kept]))
        return _joined(parts)
