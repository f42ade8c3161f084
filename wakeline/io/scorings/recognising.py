"""Telling a scoring's format from its content."""

from wakeline.io.binary import is_folder
from wakeline.io.formats.lookup import find_format, unknown_cause
from wakeline.io.formats.unread import known_cause
from wakeline.io.scorings.format import Reader, ScoringFormat
from wakeline.io.scorings.source import Source


def reader_for(source: Source) -> Reader:
    if is_folder(source.path):
        raise source.error("is a folder. Name the scoring file in it.")
    if format := find_format(ScoringFormat, source.path, source.head, lambda format: format.recognises(source)):
        return format.read
    is_misnamed = source.path.suffix.lower() in (".edf", ".bdf", ".rec") and not known_cause(source.path, source.head)
    raise source.unrecognised("") if is_misnamed else source.error(unknown_cause(source.path, source.head))
