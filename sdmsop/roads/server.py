"""A running OSRM server. No proxy is used and no redirect followed: nothing goes elsewhere."""

import json
import logging
import time
from contextlib import closing, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError

_TIMEOUT_SECONDS = 15.0
_PAUSES = (0.5, 2.0)  # before each further try
_MOST_BYTES = 64 << 20
_PROFILES = {"car": "driving", "bicycle": "cycling", "foot": "foot"}
_TOO_LONG = (HTTPStatus.REQUEST_URI_TOO_LONG, HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)


class TooBigError(InputError):
    """The server takes fewer points at once."""


class ServerRouter:
    """As `EmbeddedRouter`."""

    tile = 100  # the limit that osrm-routed has by default

    def __init__(self, url: str, mode: str) -> None:
        try:
            self._url = parts = urlsplit(url)
            is_usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_usable = False
        if not is_usable or "@" in parts.netloc or not (url.isascii() and url.isprintable()):
            raise InputError("--roads takes a URL like http://localhost:5000, with no user name")
        # A query may hold a key, and so stays out of messages.
        self.name, self._profile = parts._replace(query="", fragment="").geturl(), _PROFILES[mode]

    def table(self, points: NDArray[np.float64], sources: int) -> Any:
        indices = [*map(str, range(len(points)))]
        ends = f"sources={';'.join(indices[:sources])}&destinations={';'.join(indices[sources:])}"
        return self._asked("table", points, f"{ends}&annotations=duration,distance")

    def route(self, points: NDArray[np.float64]) -> Any:
        options = "overview=full&geometries=geojson&continue_straight=false"
        return self._asked("route", points, options)

    def _asked(self, service: str, points: NDArray[np.float64], options: str) -> Any:
        places = ";".join(f"{east:.7f},{north:.7f}" for east, north in points.tolist())
        query = "&".join(filter(None, [options, "generate_hints=false", self._url.query]))
        target = f"{self._url.path.rstrip('/')}/{service}/v1/{self._profile}/{places}?{query}"
        status, body = self._fetched_patiently(target)
        answer = {}
        with suppress(ValueError, TypeError, RecursionError):
            answer = dict(json.loads(body))
        if status == HTTPStatus.OK and answer.get("code") == "Ok":
            return answer
        said = " ".join(str(answer[key])[:200] for key in ("code", "message") if key in answer)
        kind = TooBigError if answer.get("code") == "TooBig" or status in _TOO_LONG else InputError
        problem = f"says {said}" if said else f"gave status {status}, and no answer of OSRM's"
        raise kind(f"the server {problem}: check its address and its map", self.name)

    def _fetched_patiently(self, target: str) -> tuple[int, bytes]:
        for pause in (*_PAUSES, None):
            try:
                status, body = self._fetched(target)
                if status < 500 and status != HTTPStatus.TOO_MANY_REQUESTS:
                    return status, body
                fault = f"status {status}"
            except TimeoutError:
                fault = f"no answer within {_TIMEOUT_SECONDS:g} s"
            except (OSError, HTTPException, UnicodeError) as failure:
                fault = getattr(failure, "strerror", None) or type(failure).__name__
            if pause is not None:
                logging.getLogger("sdmsop").warning("%s: %s. Trying again.", self.name, fault)
                time.sleep(pause)
        raise InputError(
            f"the server failed {len(_PAUSES) + 1} times, last with: {fault}", self.name
        )

    def _fetched(self, target: str) -> tuple[int, bytes]:
        kind = HTTPSConnection if self._url.scheme == "https" else HTTPConnection
        deadline, body = time.monotonic() + _TIMEOUT_SECONDS, bytearray()
        with closing(kind(self._url.netloc, timeout=_TIMEOUT_SECONDS)) as connection:
            connection.request("GET", target, headers={"User-Agent": "sdmsop"})
            with connection.getresponse() as response:
                while part := response.read1(1 << 16):
                    body += part
                    if time.monotonic() > deadline or len(body) > _MOST_BYTES:
                        raise TimeoutError
                if response.length:
                    raise ConnectionError(0, "an answer that was cut short")
                return response.status, bytes(body)
