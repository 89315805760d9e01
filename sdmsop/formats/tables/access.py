"""Who may serve a stop: by the skills that it needs, and the travelers that it is assigned to."""

import difflib
import logging
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sdmsop.formats.tables.marks import NO
from sdmsop.output.text import folded, listed

_SEPARATOR = re.compile(r"[,;|/+&\n]| (?:and|or) ")
_ANYBODY = (NO - {"0", "n", "f"}) | {"any", "all", "anyone", "anybody", "none", "n/a", "unassigned"}


class Needs(NamedTuple):
    """The cells of each cluster, folded."""

    skills: list[str]
    assigned: list[str]


def items_in(text: str) -> frozenset[str]:
    items = (folded(item).strip("[]'\" ") for item in _SEPARATOR.split(text))
    return frozenset() if folded(text) in _ANYBODY else frozenset(filter(None, items))


def allowed_by(
    needs: Needs,
    skills: Sequence[frozenset[str]] | None,
    names: Mapping[str, set[int]],
    travelers: int,
) -> list[list[int] | None]:
    """`names` has the travelers that go by each, folded."""
    everyone, logger = set(range(travelers)), logging.getLogger("sdmsop")
    if skills is None and any(map(items_in, set(needs.skills))):
        logger.warning("The stops' skills limit nothing: give a fleet with a Skills column.")
    known = {skill for own in skills or () for skill in own}
    if skills is not None:
        wanted = {skill for text in set(needs.skills) for skill in items_in(text)}
        _warn_of(wanted - known, known, "No traveler has the skill")

    def named(text: str) -> frozenset[str]:
        return frozenset([text]) if text in names else items_in(text)

    strangers = {name for text in set(needs.assigned) for name in named(text)} - names.keys()
    _warn_of(strangers, set(names), "Stops are assigned to a traveler that the fleet lacks,")

    def able(text: str) -> set[int]:
        return {t for t in everyone if skills is None or items_in(text) <= skills[t]}

    def assigned(text: str) -> set[int]:
        return {t for name in named(text) for t in names.get(name, ())} if named(text) else everyone

    by_skill, by_name = _each(able, needs.skills), _each(assigned, needs.assigned)
    both = (one & other for one, other in zip(by_skill, by_name, strict=True))
    return [None if len(own) == travelers else sorted(own) for own in both]


def _each(meaning: Callable[[str], set[int]], texts: list[str]) -> list[set[int]]:
    return list(map({text: meaning(text) for text in set(texts)}.__getitem__, texts))


def _warn_of(unknown: set[str], known: set[str], what: str) -> None:
    if unknown:
        close = difflib.get_close_matches(min(unknown), sorted(known), 1)
        hint = f" The closest is {close[0]!r}." if close else ""
        logging.getLogger("sdmsop").warning(
            "%s %s.%s", what, listed([*map(repr, sorted(unknown))]), hint
        )
