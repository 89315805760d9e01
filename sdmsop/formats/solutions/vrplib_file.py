"""VRPLIB's solutions (.sol): a line for each vehicle, with nodes counted from 0, and the cost."""

import logging
import math
import re

from sdmsop import checking
from sdmsop.errors import InputError
from sdmsop.formats.source import Source
from sdmsop.instance import Identifier, Instance
from sdmsop.model.size_limits import MAX_TRAVELERS
from sdmsop.output.text import figure, plain
from sdmsop.result import Result, Route

_ROUTE = re.compile(r"\s*route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE | re.ASCII)
_COST = re.compile(r"\s*cost\s*:?\s*(\d+(?:\.\d*)?)\s*", re.IGNORECASE | re.ASCII)
_REMARK = re.compile(r"\s*(?!route)([a-z#].*)?", re.IGNORECASE)
# Published costs of files with decimal distances are multiplied by one of these.
_SCALES = (1, 10, 100, 1000)


def recognises(text: str) -> bool:
    lines = text[:65536].replace("\xa0", " ").splitlines()
    return any(_ROUTE.fullmatch(line) or _COST.fullmatch(line) for line in lines[:5])


def _cost_of(instance: Instance, routes: tuple[Route, ...]) -> float:
    """The travel, or with prices the charges plus the prizes that are left."""
    if not instance.is_priced:
        return math.fsum(route.travel for route in routes)
    left = math.fsum([*instance.profits.tolist(), *(-route.profit for route in routes)])
    return left + checking.charges_of(instance, routes)


def to_vrplib(instance: Instance, result: Result) -> str:
    if any(len(instance.clusters[end]) > 1 for end in instance.depots):
        raise InputError("a .sol file cannot say which node of a depot is used: write .json")
    paths = checking.node_indices(instance, result)
    used = max((number for number, nodes in enumerate(paths, 1) if nodes), default=0)
    lines = [
        " ".join([f"Route #{number}:", *map(str, checking.stops_of(instance, nodes))])
        for number, nodes in enumerate(paths[:used], 1)
    ]
    cost = _cost_of(instance, checking.describe_all(instance, paths))
    lines.append(f"Cost {plain(float(f'{cost:.12g}'))}")
    if result.missing:  # a node of each required cluster that the plan lacks
        lacking = set(result.missing)
        named = zip(instance.cluster_ids, instance.clusters, strict=True)
        lines.append(" ".join(["Missing:", *(str(own[0]) for c, own in named if c in lacking)]))
    return "\n".join([*lines, ""])


def read(source: Source, text: str, instance: Instance | None) -> Result:
    """Without an instance, nodes are taken to be numbered from 1, which is the depot."""
    stops: dict[int, list[int]] = {}
    cost, missing = math.nan, list[Identifier]()
    for line, content in enumerate(text.replace("\xa0", " ").splitlines(), 1):
        if found := _ROUTE.fullmatch(content):
            number, words = int(found[1]), found[2].split()
            if number in stops or not 1 <= number <= MAX_TRAVELERS:
                raise source.error(
                    f"a route needs a number of its own, from 1 to {MAX_TRAVELERS:,}", line
                )
            stops[number] = [_node(source, line, word, instance) for word in words]
        elif found := _COST.fullmatch(content):
            cost = float(found[1])
        elif content.startswith("Missing:") and instance is not None:
            nodes = [_node(source, line, word, instance) for word in content.split()[1:]]
            missing += [instance.cluster_ids[cluster] for cluster in instance.cluster_of[nodes]]
        elif not _REMARK.fullmatch(content):
            raise source.error("expected a line like Route #1: 4 2 7", line)
    paths = (_path(instance, t, stops.get(t + 1, [])) for t in range(max(stops, default=0)))
    routes = tuple(Route(nodes, (), math.nan, math.nan) for nodes in paths)
    result = Result(math.nan, routes, missing=tuple(missing))
    if instance is not None and not math.isnan(cost):
        _compare(source, instance, result, cost)
    return result


def _node(source: Source, line: int, word: str, instance: Instance | None) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 10):
        raise source.error(
            f"{word[:20]!r} is not a node: write whole numbers with spaces between", line
        )
    if instance is not None and int(word) >= instance.node_count:
        raise source.error(
            f"there is no node {word}: they count from 0 to {instance.node_count - 1}", line
        )
    return int(word)


def _path(instance: Instance | None, traveler: int, stops: list[int]) -> tuple[Identifier, ...]:
    if not stops:
        return ()
    if instance is None:
        return tuple(node + 1 for node in (0, *stops, 0))
    own = min(traveler, instance.travelers - 1)
    start, end = (instance.clusters[ends[own]][0] for ends in (instance.starts, instance.ends))
    return tuple(instance.node_ids[n] for n in (start, *stops, *[end] * (not instance.open_routes)))


def _compare(source: Source, instance: Instance, result: Result, stated: float) -> None:
    cost = _cost_of(
        instance, checking.describe_all(instance, checking.node_indices(instance, result))
    )
    if not any(math.isclose(stated, cost * scale, rel_tol=1e-5) for scale in _SCALES):
        logging.getLogger("sdmsop").warning(
            "%s states a cost of %s, and here it is %s. Check --distance and --cost-weight.",
            source.name,
            figure(stated),
            figure(cost),
        )
