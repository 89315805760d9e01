"""Options that several commands share."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import sdmsop
from sdmsop.cli.console import say
from sdmsop.cli.help import COSTS, FLEET, SEARCH, STUDIES, TABLES, grouped
from sdmsop.errors import InputError
from sdmsop.output.atomic import require_writable

if TYPE_CHECKING:
    from sdmsop.instance import Instance
    from sdmsop.result import Result

Backend = Annotated[str, grouped(SEARCH, "auto|cpu|cuda", "Where the kernels run.")]
Device = Annotated[int, grouped(SEARCH, "N", "The GPU to use.")]
Preset = Annotated[str | None, grouped(SEARCH, "paper", "Run ga or vns as published.")]
Seed = Annotated[int, grouped(SEARCH, "N", "Seed of the random numbers.")]
Scheduler = Annotated[str | None, grouped(SEARCH, "ADDRESS", "Run on this Dask cluster.")]
Settings = Annotated[
    list[str] | None,
    grouped(SEARCH, "NAME=VALUE", "Set a parameter of the algorithm. Repeatable.", "--set"),
]


@dataclass(frozen=True)
class InstanceOptions:
    """The fields are the command line's form of the arguments of `sdmsop.read`."""

    file: Annotated[
        str,
        Argument(metavar="FILE", help="A table of stops or an instance, or - for standard input."),
    ]
    travelers: Annotated[
        int | None, grouped(FLEET, "N", "Travelers, in place of the file's.", "--travelers", "-m")
    ] = None
    budget: Annotated[
        str | None,
        grouped(
            FLEET,
            "B[,B...]",
            "For all, or for each: 8h, 7:30, 120km. A bare number is in the unit of the "
            "costs: km for latitudes and longitudes.",
        ),
    ] = None
    departure: Annotated[
        str | None,
        grouped(
            FLEET,
            "T[,T...]",
            "When they leave: 8:00, 8am, Mon 8:00, 2027-01-04T08:00. By default when the depot "
            "opens, or 0:00.",
        ),
    ] = None
    latest_departure: Annotated[
        str | None,
        grouped(FLEET, "T[,T...]", "They may leave as late as this, and budgets count from then."),
    ] = None
    capacity: Annotated[
        str | None, grouped(FLEET, "C[,C...]", "The most demand on a route: 900, or 900kg,4m3.")
    ] = None
    max_stops: Annotated[str | None, grouped(FLEET, "N[,N...]", "The most stops on a route.")] = (
        None
    )
    fleet: Annotated[
        Path | None,
        grouped(
            FLEET,
            "FILE",
            "A row for each traveler, or for each and date: name, date, start, end, budget, "
            "departure, latest start, capacities, skills, max stops, fixed cost.",
        ),
    ] = None
    depot: Annotated[
        str | None, grouped(FLEET, "NAME|LAT,LON", "A stop's name, a node's number, or a place.")
    ] = None
    open_routes: Annotated[bool, grouped(FLEET, None, "Let routes end anywhere.", "--open")] = False
    require: Annotated[
        list[str] | None, grouped(FLEET, "NAME", "A stop or cluster that comes first. Repeatable.")
    ] = None
    cost_weight: Annotated[
        float | None,
        grouped(COSTS, "W", "The profit that a unit of travel costs, in the unit of the costs."),
    ] = None
    fixed_cost: Annotated[
        str | None,
        grouped(COSTS, "C[,C...]", "The profit that a traveler costs, unless it is idle."),
    ] = None
    speed: Annotated[
        str | None,
        grouped(
            COSTS,
            "SPEED",
            "Turns distances into times: 40km/h, 25mph, 1.4m/s. Straight lines are shorter "
            "than roads, so allow for that or give --roads.",
        ),
    ] = None
    roads: Annotated[
        str | None,
        grouped(COSTS, "FILE|URL", "Travel on the roads of a .osm.pbf map, or of an OSRM server."),
    ] = None
    mode: Annotated[
        str | None, grouped(COSTS, "car|bicycle|foot", "On those roads. By default, car.")
    ] = None
    matrix: Annotated[
        Path | None, grouped(COSTS, "FILE", "Costs between the stops, as CSV, xlsx or OSRM's JSON.")
    ] = None
    matrix_unit: Annotated[
        str | None, grouped(COSTS, "s|min|h|m|km|mi", "The unit of the matrix, or of x and y.")
    ] = None
    time_unit: Annotated[
        str | None,
        grouped(
            COSTS,
            "s|min|h",
            "Of times that are bare numbers. By default the matrix's, or the service column's.",
        ),
    ] = None
    column: Annotated[
        list[str] | None,
        grouped(
            TABLES,
            "ROLE=HEADER",
            "Say which column is name, latitude, longitude, x, y, profit, service, open, "
            "close, window, days, required, demand, skills, assigned, depot or cluster. ROLE=3 is "
            "the third, and ROLE= none. Repeatable.",
        ),
    ] = None
    sheet: Annotated[str | None, grouped(TABLES, "NAME", "The workbook's sheet.")] = None
    decimal: Annotated[str | None, grouped(TABLES, ".|,", "The decimal mark.")] = None
    encoding: Annotated[
        str | None, grouped(TABLES, "NAME", "The text encoding, such as cp1250.")
    ] = None
    budget_ratio: Annotated[
        float | None, grouped(STUDIES, "W", "The budget as a share of a tour through all clusters.")
    ] = None
    tour_cost: Annotated[float | None, grouped(STUDIES, "T", "That tour's cost, if known.")] = None
    profit: Annotated[
        str,
        grouped(
            STUDIES, "file|g1|g2", "The file's profits, or a rule of the paper: g1 counts nodes."
        ),
    ] = "file"
    distance: Annotated[
        str,
        grouped(
            STUDIES,
            "file|nint|ceil|exact|dimacs",
            "How Euclidean distances are rounded. dimacs cuts them to one decimal.",
        ),
    ] = "file"

    @property
    def inputs(self) -> list[Path]:
        return [Path(path) for path in (self.file, self.matrix, self.fleet, self.roads) if path]

    def read(self) -> "Instance":
        from sdmsop.formats.times.moments import with_iso_dates

        arguments = asdict(self)
        for name in ("departure", "latest_departure"):  # a date's commas part no list
            arguments[name] = arguments[name] and with_iso_dates(arguments[name])
        arguments["columns"] = pairs("--column", arguments.pop("column"))
        arguments["require"] = self.require or ()
        for name in ("budget", "departure", "latest_departure", "capacity"):
            arguments[name] = None if arguments[name] is None else words([arguments[name]])
        for name in ("max_stops", "fixed_cost"):
            if arguments[name] is not None:
                arguments[name] = numbers(f"--{name.replace('_', '-')}", [arguments[name]], float)
        return sdmsop.read(arguments.pop("file"), **arguments)


def takes_instance(command: Callable[..., None], needs_file: bool = True) -> Callable[..., None]:
    """Spread a command's first parameter, an `InstanceOptions`, into its options."""
    shared = inspect.signature(InstanceOptions).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def spread(**values: Any) -> None:
        command(InstanceOptions(**{name: values.pop(name) for name in shared}), **values)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*shared.values(), *own)]
    if not needs_file:
        file = Annotated[str, Argument(metavar="[FILE]", help="A table of stops or an instance.")]
        parameters[0] = parameters[0].replace(default="", annotation=file)
    spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread


def words(texts: Iterable[str] | None) -> list[str]:
    """An option may be repeated, or list its values with commas."""
    return [word.strip() for text in texts or () for word in text.split(",")]


def numbers(option: str, texts: Sequence[str] | None, kind: Callable[[str], Any]) -> list[Any]:
    try:
        return [kind(word) for word in words(texts)]
    except ValueError:
        raise InputError(
            f"{option} takes numbers with commas between, not {' '.join(texts or ())!r}"
        ) from None


def pairs(option: str, texts: Sequence[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        name, is_pair, value = text.partition("=")
        if not is_pair:
            raise InputError(f"{option} takes NAME=VALUE, not {text!r}")
        if found.get(name := name.strip().lower().replace("-", "_"), value) != value:
            say(f"Warning: {option} gives {name} twice, and only the last counts.")
        found[name] = value
    return found


def settings_of(texts: Sequence[str] | None) -> dict[str, Any]:
    def typed(text: str) -> Any:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(text)
        return {"true": True, "false": False}.get(text.lower(), text)

    return {name: typed(text) for name, text in pairs("--set", texts).items()}


def require_outputs(outputs: Iterable[Path | None], inputs: Sequence[Path] = ()) -> None:
    """Fail before the work, rather than after it."""
    for path in filter(None, outputs):
        require_writable(path)
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(
                "this is also an input, and would be lost: choose another name", str(path)
            )


def read_any_solution(instance: "Instance", path: Path, source: InstanceOptions) -> "Result":
    """--encoding is the instance's, and so serves only for a solution that is not UTF-8."""
    with suppress(OSError):
        content = path.read_bytes() if source.encoding else b""
        if "\ufffd" in content.decode(errors="replace") and b"\0" not in content:
            return sdmsop.read_solution(path, encoding=source.encoding, instance=instance)
    return sdmsop.read_solution(path, instance=instance)


def read_solution_of(instance: "Instance", path: Path, source: InstanceOptions) -> "Result":
    from sdmsop.checking import require_solution

    result = read_any_solution(instance, path, source)
    require_solution(instance, result, str(path))
    return result
