"""Telling a scoring's format from its content."""

from wakeline.io.binary import is_folder
from wakeline.io.formats.lookup import content_of, find_format, names, plugin_warnings
from wakeline.io.formats.table import XML
from wakeline.io.formats.unread import known_cause
from wakeline.io.scorings.format import Reader, ScoringFormat
from wakeline.io.scorings.source import Source
from wakeline.model import FileError


def reader_for(source: Source) -> Reader:
    if is_folder(source.path):
        raise source.error("is a folder. Name the scoring file in it.")
    if format := find_format(ScoringFormat, source.path, source.head, lambda format: format.recognises(source)):
        return format.read
    raise _unknown(source)


def _unknown(source: Source) -> FileError:
    if cause := known_cause(source.path, source.head):
        return source.error(cause)
    if source.path.suffix.lower() in (".edf", ".bdf", ".rec"):
        return source.unrecognised("")
    what = "XML of a kind" if content_of(source.head) == XML else "in a format"
    unknown = f"is {what} that Wakeline does not know. As scorings it reads {names(ScoringFormat)}."
    way_out = "Export it as EDF+ or CSV from the program that made it."
    return source.error(" ".join([unknown, way_out, *plugin_warnings()]))
