"""XML read within limits and with no entity expanded, and written one element to a line."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from wakeline.io.labels.vocabulary import is_personal
from wakeline.io.limits import check_events, check_xml_depth
from wakeline.io.scorings.source import Source
from wakeline.model.event import Fields

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="no"?>'
NESTED = "@xml"
"""The name under which a field with attributes or children is kept, as XML."""
ATTRIBUTES = "@attributes"
"""The name under which an element's own attributes are kept, as JSON."""
_LONGEST_PREFACE = 2**17
_PIECE = 16384
_ELEMENTS_PER_EVENT = 8


class _Builder(TreeBuilder):
    """Drops namespaces, empties what is about the patient, and stops at a depth that no scoring has."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._depth = 0

    def start(self, tag: Any, attributes: Any) -> Any:
        self._depth += 1
        check_xml_depth(self._path, self._depth)
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str) -> Any:
        self._depth -= 1
        element = super().end(tag.rpartition("}")[2])
        if self._depth and _is_personal(element.tag):
            element.clear()
        return element


@lru_cache(maxsize=256)
def _is_personal(tag: str) -> bool:
    """A bare Name is an event's."""
    return tag != "Name" and is_personal(tag)


def parse(source: Source) -> Element:
    text = _text(source)
    check_events(source.path, max(text.count("<ScoredEvent>"), text.count("<") // (2 * _ELEMENTS_PER_EVENT)))
    parser = DefusedXMLParser(target=_Builder(source.path))
    try:
        for at in range(0, len(text), _PIECE):
            parser.feed(text[at : at + _PIECE])
        return parser.close()
    except DefusedXmlException as error:
        raise source.error("declares XML entities, which Wakeline never expands. Export it again without.") from error
    except ParseError as error:
        raise source.error(f"is not well-formed XML ({error}); it may be cut short. Export it again.") from error


def _text(source: Source) -> str:
    """The text without its declaration, which is often wrong after an editor has saved the file."""
    return re.sub(r"\A<\?xml[^>]*>", "", source.text.lstrip())


def text_of(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def other_fields(element: Element, known: Iterable[str]) -> Fields:
    """The attributes, and the children not named in `known`, in the form that `element_lines` writes back."""
    known = set(known)
    fields = [
        (NESTED, as_xml(child)) if len(child) or child.attrib else (child.tag, (child.text or "").strip())
        for child in element
        if child.tag not in known
    ]
    return (*fields, (ATTRIBUTES, json.dumps(element.attrib))) if element.attrib else tuple(fields)


def as_xml(element: Element) -> str:
    element.tail = None
    return tostring(element, encoding="unicode")


def leaf(tag: str, text: str) -> str:
    escaped = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return f"<{tag}>{escaped}</{tag}>" if text else f"<{tag}/>"


def element_lines(tag: str, fields: Sequence[tuple[str, str]]) -> list[str]:
    """A `NESTED` field is written as it is."""
    attributes = next((json.loads(text) for name, text in fields if name == ATTRIBUTES), None)
    opening = as_xml(Element(tag, attributes)).removesuffix(" />") + ">" if attributes else f"<{tag}>"
    children = (text if name == NESTED else leaf(name, text) for name, text in fields if name != ATTRIBUTES)
    return [opening, *children, f"</{tag}>"]


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_bytes("\n".join([DECLARATION, *lines, ""]).encode())


def root_is(*tags: str) -> Callable[[Source], bool]:
    """Recognises XML by the name of its root, without parsing it."""

    def recognises(source: Source) -> bool:
        root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", source.text[:_LONGEST_PREFACE]))
        return root is not None and root[1] in tags

    return recognises
