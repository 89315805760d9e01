"""Solutions as GeoJSON: a line for each route and a point for each stop."""

import json
import math
from itertools import pairwise
from typing import Any

from sdmsop.checking import describe, node_indices
from sdmsop.explaining import reasons_for
from sdmsop.formats.solutions.courses import line_along, longitudes_and_latitudes, route_length
from sdmsop.formats.solutions.json_file import to_document
from sdmsop.instance import Instance
from sdmsop.output.text import plain
from sdmsop.result import Result
from sdmsop.roads.network import CREDIT, LICENCE

# The member that carries the JSON solution, so that the file can be checked and resumed from.
MEMBER = "sdmsop"


def to_geojson(instance: Instance, result: Result) -> str:
    points = longitudes_and_latitudes(instance, "GeoJSON")
    features, paths = [], node_indices(instance, result)
    visits: dict[int, tuple[int, int]] = {}
    for traveler, nodes in enumerate(paths, 1):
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
            if day := instance.day_of(traveler - 1):
                facts["day"] = day
            if instance.distances is not None:
                facts["distance_km"] = route_length(instance, nodes)
            lines = _cut_at_antimeridian(line_along(instance, points[nodes]).tolist())
            shape = "MultiLineString" if len(lines) > 1 else "LineString"
            features.append(_feature(shape, lines if len(lines) > 1 else lines[0], facts))
        visits |= {node: (traveler, order) for order, node in enumerate(nodes)}
    reasons = reasons_for(instance, paths) if paths else {}
    ends = {*instance.starts.tolist(), *instance.ends.tolist()}
    for node, point in enumerate(points.tolist()):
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
        properties |= {"why": reasons[cluster]} if cluster in reasons else {}
        features.append(_feature("Point", point, properties))
    credit = {"attribution": f"{CREDIT}, {LICENCE}"} if instance.roads else {}
    document = {"type": "FeatureCollection", **credit, "features": features}
    return json.dumps(document | {MEMBER: to_document(result)}) + "\n"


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
