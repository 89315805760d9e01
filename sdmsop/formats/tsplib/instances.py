"""Reads Set Orienteering (.sop), GTSPLIB (.gtsp), OPLib, VRPLIB and plain TSPLIB files."""

import logging
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from sdmsop.formats.draft import Draft
from sdmsop.formats.source import Source
from sdmsop.formats.tsplib.costs import node_values, read_nodes
from sdmsop.formats.tsplib.keywords import Keywords, Section
from sdmsop.formats.tsplib.vehicles import (
    add_rules,
    depots_of,
    exclusive_groups,
    is_routing,
    one_for_each_cluster,
)
from sdmsop.model.size_limits import MAX_NODES
from sdmsop.output.text import listed

# A set's identifier, profit and nodes, and the index of its first number in the section.
_Set = tuple[float, float, list[float], int]
# These only describe a file, or what its costs were made from.
_DESCRIPTIONS = re.compile(
    r"COMMENT|TSPSOL|DISPLAY_DATA_\w+|NODE_COORD_\w+|EDGE_WEIGHT_FORMAT|GTSP_SET_CENTER_\w+|\w+_RADIUS"
)


def read(source: Source, text: str, depot: str | None) -> Draft:
    file = Keywords(source, text)
    is_sop = any(name in file for name in ("START_SET", "END_SET", "SETS"))
    if file.word("TYPE", "") == "SOP" and not is_sop and "GTSP_SET_SECTION" not in file:
        raise file.error(
            "TYPE",
            "this is a Sequential Ordering file from TSPLIB, a different problem that also uses "
            ".sop: give a Set Orienteering file, which has a GTSP_SET_SECTION",
        )
    if "NODE_SEQUENCE_SECTION" in file:
        raise file.error("NODE_SEQUENCE_SECTION", "this is a solution: give its instance here")
    arguments = read_nodes(file) | {"name": file.text("NAME", source.stem)}
    if file.word("TYPE", "") == "SDVRPTW" and arguments.get("distance") == "nint":
        arguments["distance"] = "exact"  # as published, although these files say EUC_2D
    if is_sop and depot is not None:
        raise file.source.error("a .sop file names its own start set: leave out --depot")
    if is_sop:
        draft = _set_orienteering(file, arguments)
    elif "COST_LIMIT" not in file and ("GTSP_SET_SECTION" in file or "GTSP_SETS" in file):
        draft = _generalized_tsp(file, arguments, depot)
    else:
        draft = _orienteering(file, arguments, depot)
    add_rules(file, draft.arguments)
    draft.is_routing = not is_sop and is_routing(file)
    if unused := [name for name in file.unused() if not _DESCRIPTIONS.fullmatch(name)]:
        logging.getLogger("sdmsop").warning(
            "%s: not used, though they may matter: %s.", source.name, listed(unused, 40)
        )
    return draft


def _set_orienteering(file: Keywords, arguments: dict[str, Any]) -> Draft:
    section = file.section("GTSP_SET_SECTION")

    def sets() -> Iterator[_Set]:
        at = 0
        for _, words in section.lines():
            numbers = section.numbers[at : at + len(words)].tolist()
            if len(numbers) < 3 or not 0 <= numbers[1] < np.inf:
                raise section.error("a set needs its number, a profit from 0 up, and its nodes", at)
            yield numbers[0], numbers[1], numbers[2 : -1 if numbers[-1] == -1 else None], at
            at += len(words)

    arguments |= _clusters(file, "SETS", section, list(sets()), arguments["node_ids"])
    for name, role in (("START_SET", "start"), ("END_SET", "end")):
        if name in file or role == "start":
            if file.number(name) not in arguments["cluster_ids"]:
                raise file.error(name, f"{name} names no set of GTSP_SET_SECTION")
            arguments[role] = arguments["cluster_ids"].index(file.number(name))
    # In the published files, T100 means that the budget is all of the best GTSP tour.
    is_whole_tour = re.search(r"_T100_p\d$", arguments["name"], re.IGNORECASE)
    return Draft(
        arguments, tour_cost=file.number("TMAX") if is_whole_tour and "TMAX" in file else None
    )


def _generalized_tsp(file: Keywords, arguments: dict[str, Any], depot: str | None) -> Draft:
    section = file.section("GTSP_SET_SECTION")
    numbers, sets, at = section.numbers.tolist(), [], 0
    for end in np.flatnonzero(section.numbers == -1).tolist():
        sets.append((numbers[at], 0.0, numbers[at + 1 : end], at))
        at = end + 1
    if at < len(numbers):
        raise section.error("the last set does not end with -1: the file may be cut short")
    found = _clusters(file, "GTSP_SETS", section, sets, arguments["node_ids"])
    home, *others = depots_of(file, arguments["node_ids"], depot)
    if others:
        raise file.error("DEPOT_SECTION", "with GTSP sets, DEPOT_SECTION must list one node")
    rest = {
        name: kept
        for name, nodes in zip(found["cluster_ids"], found["clusters"], strict=True)
        if (kept := [node for node in nodes if node != home])
    }
    arguments["clusters"] = [[home], *rest.values()]
    arguments["cluster_ids"] = [max(rest) + 1 if 0 in rest else 0, *rest]
    return Draft(arguments, tour_clusters=found["clusters"])


def _orienteering(file: Keywords, arguments: dict[str, Any], depot: str | None) -> Draft:
    """Each node is a cluster, but for VRPLIB's groups."""
    ids, homes = arguments["node_ids"], depots_of(file, arguments["node_ids"], depot)
    clusters = exclusive_groups(file, ids, homes)
    firsts = [nodes[0] for nodes in clusters]
    arguments |= {"clusters": clusters, "cluster_ids": [ids[node] for node in firsts]}
    arguments["start"] = [firsts.index(home) for home in homes]
    for name in ("NODE_SCORE_SECTION", "PRIZE_SECTION"):
        if name in file and "profits" not in arguments:
            scores = node_values(file, name, ids, 1)[:, 0]
            arguments["profits"] = one_for_each_cluster(file, name, scores, clusters)
            arguments["base_profit"] = scores[homes].sum() * (name == "NODE_SCORE_SECTION")
    return Draft(arguments)


def _clusters(
    file: Keywords, count_name: str, section: Section, sets: list[_Set], node_ids: list[int]
) -> dict[str, Any]:
    index: dict[float, int] = {identifier: node for node, identifier in enumerate(node_ids)}
    owner: dict[float, int] = {}
    clusters: dict[int, list[int]] = {}
    for number, _, nodes, at in sets:
        if not (number.is_integer() and 0 <= number < 2**53) or number in clusters or not nodes:
            raise section.error("a set needs a whole number of its own, and a node", at)
        name = int(number)
        for node in nodes:
            if node not in index:
                raise section.error(f"set {name} lists node {node:.12g}, which the file lacks", at)
            if node in owner:
                raise section.error(
                    f"node {node:.12g} is in set {owner[node]} and again in set {name}: "
                    "keep it in one",
                    at,
                )
            owner[node] = name
        clusters[name] = [index[node] for node in nodes]
    if count_name in file and file.integer(count_name, 1, MAX_NODES) != len(sets):
        raise file.error(
            count_name,
            f"{count_name} is {file.word(count_name)}, but {section.name} has {len(sets)}: "
            "the count is wrong, or the file is cut short",
        )
    for identifier in node_ids:
        if identifier not in owner:
            raise section.error(f"node {identifier} is in no set: add it to one")
    profits = [profit for _, profit, _, _ in sets]
    return {"clusters": list(clusters.values()), "cluster_ids": list(clusters), "profits": profits}
