"""One web page that needs no network: a map to zoom, drawn by Plotly, and the schedules."""

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.formats.solutions.schedules import TEXT, Schedules, Sheet, shown
from sdmsop.formats.solutions.wording import headline, standing, usage
from sdmsop.instance import Instance
from sdmsop.output.text import legible
from sdmsop.plots.layout import axis_titles, course_of, positions, streets_of
from sdmsop.plots.style import look_of
from sdmsop.result import Result
from sdmsop.roads.network import CREDIT, LICENCE

_DASHES = {"solid": "solid", "dashed": "dash", "dotted": "dot", "dashdot": "dashdot"}


def _line(points: NDArray[np.float64]) -> dict[str, list[float | None]]:
    """To a metre or so, with null at its gaps."""
    x, y = np.where(np.isnan(points), np.array(None), points.round(5)).T.tolist()
    return {"x": x, "y": y}


def to_html(instance: Instance, result: Result) -> str:
    """All of the user's text goes in as JSON, and the page sets it as text."""
    from plotly.offline import get_plotlyjs

    plan, (points, aspect) = Schedules(instance, result), positions(instance)

    def table(sheet: Sheet, nodes: Any = ()) -> dict[str, Any]:
        columns = sheet.columns
        return {
            "title": legible(sheet.title),
            "headers": [legible(column.header) for column in columns],
            "is_text": [column.kind == TEXT for column in columns],
            "cells": [[legible(shown(v, c.kind, plan.unit)) for v in c.values] for c in columns],
            **dict(zip("xy", points[list(nodes)].T.tolist(), strict=True)),
        }

    routes = []
    for traveler in plan.working:
        look, sheet, nodes = look_of(traveler), plan.of(traveler), plan.paths[traveler]
        routes.append(
            table(sheet._replace(columns=sheet.columns[1:]), nodes)
            | {"colour": look["color"], "dash": _DASHES[look["linestyle"]]}
            | {"usage": usage(instance, traveler, plan.routes[traveler], nodes)}
            | ({"course": _line(course_of(instance, points[nodes]))} if instance.roads else {})
        )
    depots = np.flatnonzero(np.isin(instance.cluster_of, instance.depots)).tolist()
    others = np.isin(instance.cluster_of, plan.visited)
    others[[node for nodes in plan.paths for node in nodes]] = False
    skipped = plan.skipped_nodes()
    planned = [*depots, *(node for nodes in plan.paths for node in nodes)]
    data = {
        "axes": axis_titles(instance),
        "aspect": aspect,
        "is_geographic": instance.is_geographic,
        "mode": instance.roads and instance.roads.mode,
        "credit": instance.roads and {"text": CREDIT, "link": LICENCE},
        "streets": [*map(_line, streets_of(instance, points[planned]))],
        "summary": table(plan.summary()),
        "routes": routes,
        "skipped": table(plan.skipped(), skipped),
        "missing": int(np.isin(instance.cluster_of[skipped], instance.required).sum()),
        "depots": table(plan.listing("Depot", depots), depots),
        "others": table(
            plan.listing("Served at another stop", np.flatnonzero(others).tolist()),
            np.flatnonzero(others),
        ),
    }
    page = Template(files("sdmsop.plots").joinpath("web.html").read_text("utf-8"))
    return page.substitute(
        title=escape(f"{legible(instance.name) or 'Routes'}: {headline(instance, plan.routes)}"),
        standing=escape(standing(instance, result)),
        plotly=get_plotlyjs(),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
