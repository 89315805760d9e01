"""Solutions as GPX 1.1: a route for each traveler, which a navigation device can follow."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sdmsop.checking import describe_all, node_indices
from sdmsop.formats.solutions.geojson_file import longitudes_and_latitudes
from sdmsop.formats.solutions.wording import by_day, midnight_of, traveler_name, unit_of, usage
from sdmsop.instance import Instance
from sdmsop.model.units import SECONDS
from sdmsop.output.amounts import clock
from sdmsop.output.text import legible
from sdmsop.result import Result

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def to_gpx(instance: Instance, result: Result) -> str:
    points, paths = longitudes_and_latitudes(instance, "GPX"), node_indices(instance, result)
    root, unit = (
        Element("gpx", version="1.1", creator="sdmsop", xmlns=_NAMESPACE),
        unit_of(instance),
    )
    routes = describe_all(instance, paths)
    for traveler in by_day(instance, len(paths)):
        nodes, route, midnight = paths[traveler], routes[traveler], midnight_of(instance, traveler)
        if not route.nodes:
            continue
        line = SubElement(root, "rte")
        _label(line, traveler_name(instance, traveler), usage(instance, traveler, route, nodes))
        for node, arrival in zip(nodes, route.arrivals, strict=True):
            east, north = points[node]
            # GPX has no exponents, and no longitude of 180, which rounding could also give.
            stop = SubElement(
                line, "rtept", lat=f"{north:.8f}", lon=f"{(round(east, 8) + 180) % 360 - 180:.8f}"
            )
            facts = [clock(arrival - midnight, unit)] * (unit in SECONDS)
            facts += [
                f"{name}: {own[node]}" for name, own in instance.details.items() if own[node] != ""
            ]
            _label(stop, instance.node_ids[node], ", ".join(facts))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _label(element: Element, name: object, description: str) -> None:
    SubElement(element, "name").text = legible(name)
    if description:
        SubElement(element, "desc").text = legible(description)
