"""Matches headers to roles, by their words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain

from sdmsop.errors import require_choice
from sdmsop.formats.tables.roles import Role
from sdmsop.model.units import SECONDS, unit_named

_WORD = re.compile(r"[A-Z]++(?![a-z])|[^\W\d_][^\W\d_A-Z]*+|\d++")
_SAY_NOTHING = {"in", "deg", "degrees", "dd", "wgs", "84", "eur", "usd", "gbp", "kg", "flag"}
# After these, a role's name is about something else: the distance to the depot is no depot.
_TURNS = {"to", "from", "per", "of", "since", "last", "next", "previous", "not", "no", "total"}
_WHOLE, _ENDING = range(2)

Rank = tuple[int, float]


@dataclass(frozen=True)
class Header:
    text: str
    spellings: tuple[tuple[str, ...], ...]  # its words, and those without units and the like
    unit: str

    @classmethod
    def of(cls, text: str) -> "Header":
        plain, bracketed = [*re.split(r"[(\[]", text[:200], maxsplit=1), ""][:2]
        words = tuple(word.casefold() for word in _WORD.findall(plain))
        units = [unit_named(word) for word in _WORD.findall(bracketed)]
        # Short names of units are also ordinary words, so they count only at the end.
        rest = [word for word in words if len(word) < 5 or not unit_named(word)]
        while rest and (rest[-1] in _SAY_NOTHING or unit_named(rest[-1])):
            rest.pop()
        units += [unit_named(word) for word in words if word not in rest]
        return cls(text, (words, tuple(rest)), next(filter(None, units), ""))

    @cached_property
    def endings(self) -> list[list[str]]:
        """Of each spelling, without its separators, as in "servicetime"."""
        return [["".join(words[at:]) for at in range(len(words) + 1)] for words in self.spellings]

    def rank(self, role: Role) -> Rank | None:
        """Lower is better. None if this is not the role's header."""
        ranks: list[Rank] = []
        groups = role.groups(self.unit in SECONDS)
        for words, endings in zip(self.spellings, self.endings, strict=True):
            for tier, group in enumerate(groups):
                names = _names(group)
                if endings[0] in names:
                    ranks.append((_WHOLE, tier))
                elif tier < len(role.sure) and any(
                    ending in names and not _TURNS & set(words[:at])
                    for at, ending in enumerate(endings)
                ):
                    # Among labels, "Outlet Name" comes just before "City".
                    ranks.append((_WHOLE, len(role.sure) - 0.5) if role.is_label else (_ENDING, 0))
        return min(ranks, default=None)


@cache
def _names(group: str) -> frozenset[str]:
    return frozenset(name.replace("_", "") for name in group.split())


@cache
def _known_names(roles: tuple[Role, ...]) -> frozenset[str]:
    return _names(" ".join(group for role in roles for group in role.groups()))


def chosen_roles(roles: Mapping[str, Role], chosen: Mapping[str, object]) -> dict[str, str]:
    """In --column, a role may go by any of its sure names."""
    found = {}
    for word, header in chosen.items():
        owners = [name for name, role in roles.items() if word in role.sure[0].split()]
        name = word if word in roles or not owners else owners[0]
        require_choice("a column's role", name, roles)
        found[name] = "" if header is None else str(header).strip()
    return found


def match(
    headers: list[Header], roles: Mapping[str, Role], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """The columns that fit each role best. Each column gets the one role that it fits best."""
    texts = [header.text.casefold() for header in headers]
    found = {
        role: [at for at, text in enumerate(texts) if text == name.casefold()]
        for role, name in chosen.items()
        if name
    }
    for role, indices in found.items():
        if not indices and chosen[role].isdecimal() and 0 < int(chosen[role][:9]) <= len(headers):
            indices.append(int(chosen[role]) - 1)
    taken = {at for indices in found.values() for at in indices}
    fits: dict[str, list[tuple[Rank, int]]] = {}
    known = _known_names(tuple(roles.values()))
    for at, header in enumerate(headers):
        if not header.unit and known.isdisjoint(filter(None, chain(*header.endings))):
            continue  # rows of data are tried as headers too
        ranks = {name: rank for name, role in roles.items() if (rank := header.rank(role))}
        if ranks and at not in taken:
            name = min(ranks, key=lambda name: (ranks[name][0], roles[name].is_label))
            fits.setdefault(name, []).append((ranks[name], at))
    for name, ranked in fits.items():
        if name not in chosen:
            best = [at for rank, at in ranked if rank == min(ranked)[0]]
            found[name] = best[:1] if roles[name].is_label else best
    return {role: indices for role, indices in found.items() if indices}


def option_for(role: str, header: str) -> str:
    """As it would be typed."""
    setting = f"{role}={header}"
    return f"--column {setting}" if re.fullmatch(r"[\w=.-]*", setting) else f'--column "{setting}"'
