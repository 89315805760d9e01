"""Solutions as GPX 1.1: a route for each traveler, and on real roads also a track to follow."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sdmsop.checking import describe_all, node_indices
from sdmsop.formats.solutions.courses import line_along, longitudes_and_latitudes
from sdmsop.formats.solutions.wording import by_day, midnight_of, traveler_name, unit_of, usage
from sdmsop.instance import Instance
from sdmsop.model.units import SECONDS
from sdmsop.output.amounts import clock
from sdmsop.output.text import legible
from sdmsop.result import Result
from sdmsop.roads.network import CREDIT, LICENCE

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def to_gpx(instance: Instance, result: Result) -> str:
    points, paths = longitudes_and_latitudes(instance, "GPX"), node_indices(instance, result)
    root = Element("gpx", version="1.1", creator="sdmsop", xmlns=_NAMESPACE)
    if instance.roads:
        credit = SubElement(SubElement(root, "metadata"), "copyright", author=CREDIT)
        SubElement(credit, "license").text = LICENCE
    routes, unit = describe_all(instance, paths), unit_of(instance)
    working = [traveler for traveler in by_day(instance, len(paths)) if routes[traveler].nodes]
    for traveler in working:
        nodes, route, midnight = paths[traveler], routes[traveler], midnight_of(instance, traveler)
        line = SubElement(root, "rte")
        _label(line, traveler_name(instance, traveler), usage(instance, traveler, route, nodes))
        for node, arrival in zip(nodes, route.arrivals, strict=True):
            facts = [clock(arrival - midnight, unit)] * (unit in SECONDS)
            facts += [
                f"{name}: {own[node]}" for name, own in instance.details.items() if own[node] != ""
            ]
            _label(_point(line, "rtept", *points[node]), instance.node_ids[node], ", ".join(facts))
    for traveler in working if instance.roads else ():
        track = SubElement(root, "trk")
        _label(track, traveler_name(instance, traveler), "")
        segment = SubElement(track, "trkseg")
        for east, north in line_along(instance, points[paths[traveler]]).tolist():
            _point(segment, "trkpt", east, north)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _point(parent: Element, tag: str, east: float, north: float) -> Element:
    """GPX has no exponents, and no longitude of 180, which rounding could also give."""
    east = (round(east, 8) + 180) % 360 - 180
    return SubElement(parent, tag, lat=f"{north:.8f}", lon=f"{east:.8f}")


def _label(element: Element, name: object, description: str) -> None:
    SubElement(element, "name").text = legible(name)
    if description:
        SubElement(element, "desc").text = legible(description)
