"""The real osrm-routed and a faulty stand-in, both on the loopback address."""

import json
import socket
import subprocess
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import sdmsop
from sdmsop.roads import server
from sdmsop.roads.preparing import GRAPH, prepared
from support.paths import wait_until
from support.town import SHOPS, stops_table


@pytest.fixture
def routed(town):
    import osrm

    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    program = Path(osrm.__file__).parent / "bin" / "osrm-routed"
    options = ["--ip", "127.0.0.1", "--port", str(port), "--max-table-size", "30", "-l", "ERROR"]

    def listens():
        assert process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, prepared(town, "car") / GRAPH, *options]) as process:
        try:
            wait_until(listens)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def test_a_real_server_gives_what_the_file_does_within_its_table_limit(routed, town, tmp_path):
    places = np.random.default_rng(0).random((130, 2)) * 9
    table = stops_table(
        tmp_path / "stops.csv", [SHOPS[0], *((f"s{at}", *own) for at, own in enumerate(places))]
    )
    served, embedded = (sdmsop.read(table, roads=own, budget="24h") for own in (routed, town))
    assert served.costs == pytest.approx(embedded.costs)
    assert served.distances == pytest.approx(embedded.distances, abs=1e-3)
    points = served.coordinates[:, ::-1]
    assert served.roads.line_through(points) == pytest.approx(embedded.roads.line_through(points))


def honest(target):
    """Every trip takes an hour, and 50 km."""
    parts = urlsplit(target)
    points = [[*map(float, own.split(","))] for own in parts.path.split("/")[-1].split(";")]
    ends = {
        key: [{"location": points[int(at)], "distance": 0} for at in own[0].split(";")]
        for key, own in parse_qs(parts.query).items()
        if key in ("sources", "destinations")
    }
    ones = np.ones([len(own) for own in ends.values()])
    return {
        "code": "Ok",
        "durations": (3600 * ones).tolist(),
        "distances": (5e4 * ones).tolist(),
    } | ends


class Mock(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.targets.append(self.path)
        with suppress(OSError):
            (self.server.faults.pop(0) if self.server.faults else Mock.answer)(self)

    def answer(self, status=200, body=None, extra=0, **changes):
        body = json.dumps(honest(self.path) | changes).encode() if body is None else body
        self.send_response(status)
        self.send_header("Content-Length", len(body) + extra)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(body)

    def hang(self):
        self.rfile.read(1)  # until the client gives up

    def drip(self):
        self.answer(body=b"", extra=10**9)
        while not self.server.is_over.wait(0.01):
            self.wfile.write(b" ")

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "_PAUSES", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Mock) as own:
        own.targets, own.faults, own.is_over = [], [], threading.Event()
        table = stops_table(tmp_path / "stops.csv", SHOPS)
        own.url = f"http://127.0.0.1:{own.server_port}"
        own.read = lambda: sdmsop.read(table, roads=f"{own.url}/osrm/?key=secret", budget="3h")
        threading.Thread(target=own.serve_forever, args=(0.01,)).start()
        yield own
        own.is_over.set()
        own.shutdown()


def answering(*arguments, **changes):
    return lambda handler: handler.answer(*arguments, **changes)


@pytest.mark.parametrize(
    ("fault", "problem"),
    [
        (answering(body=b"<html>"), "no answer of OSRM's"),
        (answering(body=b"[1]"), "no answer of OSRM's"),
        (answering(302, b""), "status 302"),
        (answering(400, code="NoSegment", message="Too far"), "says NoSegment Too far"),
        (answering(durations=[[1]]), "another size"),
        (answering(durations=None), "not as OSRM gives it"),
        (answering(durations=[["soon"] * 5] * 5), "not as OSRM gives it"),
        (answering(durations=[[-60] * 5] * 5), "no vehicle could keep"),
        (answering(durations=[[0] * 5] * 5), "no vehicle could keep"),
        (answering(distances=[[1] * 5] * 5), "shorter than a straight line"),
        (answering(sources=[{"location": [9, 47.5], "distance": 0}] * 5), "other places"),
    ],
)
def test_a_wrong_answer_is_refused_and_the_next_run_works(fault, problem, mock):
    mock.faults = [fault]
    with pytest.raises(sdmsop.InputError, match=problem) as refusal:
        mock.read()
    assert (len(mock.targets), "secret" in str(refusal.value)) == (1, False)
    assert mock.read().costs[0, 1] == 60


@pytest.mark.parametrize("fault", [Mock.hang, Mock.drip])
def test_a_server_that_hangs(fault, mock, monkeypatch):
    mock.faults = [fault] * 3
    with monkeypatch.context() as patch:
        patch.setattr(server, "_TIMEOUT_SECONDS", 0.1)
        with pytest.raises(sdmsop.InputError, match="3 times, last with: no answer within"):
            mock.read()
    mock.faults = []
    assert mock.read().costs[0, 1] == 60


@pytest.mark.parametrize(
    "fault", [answering(503), answering(429), answering(extra=9), lambda _: None]
)
def test_a_passing_fault_is_tried_again(fault, mock):
    mock.faults = [fault] * 2
    assert mock.read().costs[0, 1] == 60
    assert [own.startswith("/osrm/table/v1/driving/9.0010000,47.0") for own in mock.targets] == [
        True
    ] * 3
    assert mock.targets[0].endswith("&key=secret")


def test_a_proxy_gets_nothing(mock, monkeypatch):
    monkeypatch.setenv("http_proxy", mock.url)
    monkeypatch.setenv("no_proxy", "")
    mock.read()
    assert mock.targets[0].startswith("/osrm/")  # through a proxy it would begin with the host


def test_a_plan_is_saved_though_the_server_has_failed(mock, tmp_path, caplog):
    instance, mock.faults = mock.read(), [answering(500)] * 3
    result = sdmsop.solve(instance)
    sdmsop.write_solution(instance, result, tmp_path / "plan.geojson")
    assert "Routes are drawn straight" in caplog.text
    assert sdmsop.read_solution(tmp_path / "plan.geojson").routes == result.routes


@pytest.mark.parametrize(
    "url", ["ftp://127.0.0.1", "http://", "http://a:b@127.0.0.1", "http://127.0.0.1:x"]
)
def test_a_url_that_is_none(url, tmp_path):
    with pytest.raises(sdmsop.InputError, match="takes a URL like"):
        sdmsop.read(stops_table(tmp_path / "stops.csv", SHOPS), roads=url, budget="3h")
