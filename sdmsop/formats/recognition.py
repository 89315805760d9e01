"""Tells an instance's format by its content, and has it read."""

import logging

from sdmsop.errors import InputError
from sdmsop.formats import documents, instance_json
from sdmsop.formats.draft import Draft
from sdmsop.formats.source import Source
from sdmsop.formats.tables import points, stops
from sdmsop.formats.tables.cells import readings
from sdmsop.formats.tables.fleet import is_fleet_sheet
from sdmsop.formats.team import capacitated, plain, timed, tsiligirides
from sdmsop.formats.tsplib import instances, keywords


def parse(source: Source, sheet: str | None, options: stops.Options) -> Draft:
    if source.is_zip:
        return stops.read(
            source, sorted(readings(source, None, sheet), key=is_fleet_sheet), options
        )
    text = source.text()
    if points.is_xml(text):
        return stops.read(source, [points.from_xml(source, text)], options)
    if documents.recognises(text):
        document = documents.parse(source, text)
        if points.is_geojson(document) and "sdmsop" not in document:
            return stops.read(source, [points.from_geojson(source, document)], options)
        return _no_table(instance_json.read(source, document), options.depot, options)
    for reader in (plain, timed, capacitated, tsiligirides):
        if reader.recognises(text):
            return _no_table(reader.read(source, text), options.depot, options)
    if keywords.recognises(text):
        return _no_table(instances.read(source, text, options.depot), None, options)
    return stops.read(source, readings(source, text), options)


def _no_table(draft: Draft, unused_depot: str | None, options: stops.Options) -> Draft:
    if unused_depot is not None:
        raise InputError("this format fixes its own depot: leave out --depot")
    if options.columns:
        logging.getLogger("sdmsop").warning("This is no table, so --column is not used.")
    return draft
