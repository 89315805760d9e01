"""Solutions as GeoJSON: a line for each route and a point for each stop."""

import json
import math
from itertools import pairwise
from typing import Any

from sdmsop.checking import describe, node_indices
from sdmsop.errors import InputError
from sdmsop.formats.solutions.json_file import to_document
from sdmsop.formats.solutions.wording import day_of
from sdmsop.instance import Instance
from sdmsop.model.metrics import in_degrees
from sdmsop.output.text import plain
from sdmsop.result import Result

# The member that carries the JSON solution, so that the file can be checked and resumed from.
MEMBER = "sdmsop"


def longitudes_and_latitudes(instance: Instance, user: str) -> list[list[float]]:
    if instance.coordinates is None or not instance.is_geographic:
        raise InputError(f"{user} needs stops with latitude and longitude: write .xlsx or .csv")
    points = in_degrees(instance.coordinates, instance.distance).tolist()
    return [
        [east if abs(east) <= 180 else (east + 180) % 360 - 180, north] for north, east in points
    ]


def to_geojson(instance: Instance, result: Result) -> str:
    points = longitudes_and_latitudes(instance, "GeoJSON")
    features = []
    visits: dict[int, tuple[int, int]] = {}
    for traveler, nodes in enumerate(node_indices(instance, result), 1):
        route = result.routes[traveler - 1]
        if nodes:
            facts: dict[str, Any] = {
                "traveler": traveler,
                "cost": route.cost,
                "profit": route.profit,
            }
            facts["budget"] = plain(instance.budgets[traveler - 1])
            if instance.is_priced:
                facts["travel"] = describe(instance, nodes, traveler - 1).travel
                facts["fixed_cost"] = plain(instance.fixed_cost[traveler - 1])
            if instance.traveler_names:
                facts["traveler_name"] = instance.traveler_names[traveler - 1]
            if day := day_of(instance, traveler - 1):
                facts["day"] = day
            lines = _cut_at_antimeridian([points[node] for node in nodes])
            shape = "MultiLineString" if len(lines) > 1 else "LineString"
            features.append(_feature(shape, lines if len(lines) > 1 else lines[0], facts))
        visits |= {node: (traveler, order) for order, node in enumerate(nodes)}
    ends = {*instance.starts.tolist(), *instance.ends.tolist()}
    for node, point in enumerate(points):
        cluster = instance.cluster_of[node]
        is_depot = int(cluster) in ends
        visitor, order = (None, None) if is_depot else visits.get(node, (None, None))
        properties = {
            "name": instance.node_ids[node],
            "cluster": instance.cluster_ids[cluster],
            "profit": plain(instance.profits[cluster]),
            "depot": is_depot,
            "traveler": visitor,
            "order": order,
        }
        features.append(_feature("Point", point, properties))
    return (
        json.dumps({"type": "FeatureCollection", "features": features, MEMBER: to_document(result)})
        + "\n"
    )


def _cut_at_antimeridian(points: list[list[float]]) -> list[list[list[float]]]:
    """As RFC 7946, 3.1.9 asks. Uncut, a map draws a short leg around the world."""
    lines = [[points[0]]]
    for (east, north), head in pairwise(points):
        if abs(head[0] - east) > 180:
            edge = math.copysign(180, east)
            across = head[0] + 2 * edge - east
            crossing = north + (head[1] - north) * ((edge - east) / across if across else 0)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append(head)
    return lines


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
