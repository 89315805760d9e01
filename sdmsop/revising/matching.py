"""Finds an earlier plan's travelers and stops in today's instance, by their names."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sdmsop.checking import nodes_named
from sdmsop.errors import InputError
from sdmsop.formats.solutions.wording import own_name, traveler_name
from sdmsop.instance import Identifier, Instance
from sdmsop.output.text import folded, listed
from sdmsop.result import Result, Route


class Matched(NamedTuple):
    stops: list[list[int]]  # of each of today's travelers, without ends
    routes: list[Route | None]  # that they come from
    gone_stops: list[Identifier]
    gone_travelers: dict[str, list[int]]  # with their stops


def matched(instance: Instance, earlier: Result) -> Matched:
    index = nodes_named(instance, {name for route in earlier.routes for name in route.nodes})
    depots = set(instance.depots.tolist())

    def inner(route: Route) -> Sequence[Identifier]:
        is_open = instance.open_routes or len(route.clusters) == len(route.nodes) - 1
        return route.nodes[1 : None if is_open else -1]

    def stops_of(route: Route | None) -> list[int]:
        nodes = [index[name] for name in inner(route) if name in index] if route else []
        return [node for node in nodes if instance.cluster_of[node] not in depots]

    sources = _sources(instance, earlier.routes)
    routes = [
        earlier.routes[sources[t]] if t in sources else None for t in range(instance.travelers)
    ]
    gone = [name for route in earlier.routes for name in inner(route) if name not in index]
    if gone and not any(map(stops_of, earlier.routes)):
        raise InputError(
            "none of the earlier plan's stops is in this instance: is it the right one?"
        )
    others = {
        f"{route.day} {route.traveler or f'Traveler {at + 1}'}".strip(): stops_of(route)
        for at, route in enumerate(earlier.routes)
        if route.nodes and at not in sources.values()
    }
    return Matched([*map(stops_of, routes)], routes, gone, others)


def _sources(instance: Instance, routes: Sequence[Route]) -> dict[int, int]:
    """The route of each traveler: by name and day, then by weekday, name, and at last position."""
    today = [(own_name(instance, t), instance.day_of(t)) for t in range(instance.travelers)]
    before = [(own.traveler or f"Traveler {at + 1}", own.day) for at, own in enumerate(routes)]
    keys: list[Callable[[int, str, str], object]] = [
        lambda _at, name, day: (folded(name), day),
        lambda _at, name, day: (folded(name), day[:3]),
        lambda _at, name, _day: folded(name),
    ]
    if not instance.traveler_names or all(
        own == f"Traveler {at}" for at, (own, _) in enumerate(before, 1)
    ):
        keys.append(lambda at, _name, _day: at)
    found: dict[int, int] = {}
    for key in keys:
        free: dict[object, list[int]] = {}
        for at in sorted({*range(len(routes))} - {*found.values()}, reverse=True):
            free.setdefault(key(at, *before[at]), []).append(at)
        for traveler, own in enumerate(today):
            if traveler not in found and (alike := free.get(key(traveler, *own))):
                found[traveler] = alike.pop()
    return found


def travelers_named(instance: Instance, names: Sequence[int | str]) -> list[int]:
    """A name without a day is that traveler on all days. A number counts from 1."""
    travelers, found = range(instance.travelers), set[int]()
    for name in names:
        wanted = folded(str(name))
        own = [t for t in travelers if wanted in _spellings(instance, t)]
        if not (own := own or [t for t in travelers if wanted == str(t + 1)]):
            known = listed([traveler_name(instance, t) for t in travelers])
            raise InputError(f"no traveler is named {str(name)!r}: there are {known}")
        found.update(own)
    return sorted(found)


def _spellings(instance: Instance, traveler: int) -> set[str]:
    name, day = own_name(instance, traveler), instance.day_of(traveler)
    return {*map(folded, (name, traveler_name(instance, traveler), f"{day} {name}"))}
