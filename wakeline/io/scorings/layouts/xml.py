"""XML elements with their places in the text. The scoring's reader has already checked the file and its limits."""

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from wakeline.io.scorings.layouts.text import Place, Splice, Text, spliced
from wakeline.io.scorings.rows import Cells, Row
from wakeline.io.scorings.source import Source
from wakeline.io.tables.code_pages import python_name

_TOKEN = re.compile(
    r"""(?s)<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|<![^>\[]*(?:\[.*?])?\s*>"""
    r"""|<(?P<closes>/?)(?P<name>[^\s/>]+)(?:[^>"']|"[^"]*"|'[^']*')*>"""
)
_ATTRIBUTE = re.compile(r"""(?s)\s+([^\s=]+)\s*=\s*(["'])(.*?)\2""")
OWN_TEXT = "."
"""The name of the cell that holds an element's own text. An attribute's begins with "@"."""


def escape(text: str) -> str:
    return html.escape(text, quote=False)


@dataclass(eq=False)
class Node:
    """The start tag ends at `opened` and the end tag begins at `closing`. Both are `stop` if there is no end tag."""

    source: str = field(repr=False)
    name: str
    start: int
    opened: int
    closing: int
    stop: int
    children: list["Node"] = field(default_factory=list)

    @property
    def tag(self) -> str:
        return self.name.rpartition(":")[2]

    @property
    def text(self) -> str:
        inner = re.sub(r"(?s)<!--.*?-->", "", self.source[self.opened : self.closing])
        return html.unescape(re.sub(r"(?s)<!\[CDATA\[(.*?)]]>", lambda found: escape(found[1]), inner)).strip()

    @property
    def attributes(self) -> dict[str, re.Match[str]]:
        return {found[1]: found for found in _ATTRIBUTE.finditer(self.source, self.start, self.opened)}

    @property
    def lead(self) -> str:
        """The blanks before it."""
        before = self.source[max(self.start - 200, 0) : self.start]
        return before[len(before.rstrip()) :]

    def get(self, name: str) -> str:
        return html.unescape(found[3]) if (found := self.attributes.get(name)) else ""

    def all(self, path: str) -> Iterator["Node"]:
        tag, _, rest = path.partition("/")
        for child in self.children:
            if tag in (child.tag, "*"):
                yield from child.all(rest) if rest else [child]

    def first(self, path: str) -> "Node | None":
        return next(self.all(path), None)

    def holding(self, inner: str) -> Splice:
        """The change that makes `inner`, which is XML, all that it holds."""
        if self.opened == self.stop:
            end = self.start + len(self.source[self.start : self.stop - 2].rstrip())
            return (end, self.stop, f">{inner}</{self.name}>") if inner else (end, end, "")
        old = self.source[self.opened : self.closing]
        before = len(old) - len(old.lstrip()) if old.strip() else 0
        return self.opened + before, self.closing - (len(old) - len(old.rstrip()) if old.strip() else 0), inner


def scan(text: str) -> Node:
    """Where the root element and all within it lie."""
    stack = [Node(text, "", 0, 0, len(text), len(text))]
    for found in _TOKEN.finditer(text):
        if found["closes"]:
            node = stack.pop()
            node.closing, node.stop = found.span()
        elif found["name"]:
            node = Node(text, found["name"], found.start(), found.end(), found.end(), found.end())
            stack[-1].children.append(node)
            if not found[0].endswith("/>"):
                stack.append(node)
    return stack[0].children[0]


def _element(text: Text, node: Node, optional: Sequence[str] = ()) -> tuple[Cells, Place]:
    """An element's attributes and children as cells. An `optional` one is there only if it holds something."""
    leaves = {child.tag: child for child in reversed(node.children)} if node.children else {OWN_TEXT: node}
    cells = {f"@{name}": node.get(name) for name in node.attributes} | {name: x.text for name, x in leaves.items()}
    cells = dict.fromkeys(optional, "") | cells

    def changes(row: Row) -> Iterator[Splice]:
        for name in (name for name in cells if row.cells[name] != cells[name]):
            value = text.escaped(escape(row.cells[name]))
            if name.startswith("@"):
                yield _attribute(node, name[1:], value)
            elif name not in leaves:
                last, tag = node.children[-1], node.name.removesuffix(node.tag) + name
                yield last.stop, last.stop, f"{last.lead}<{tag}>{value}</{tag}>"
            elif not value and name != OWN_TEXT and (name in optional or name not in row.roles.values()):
                yield leaves[name].start - len(leaves[name].lead), leaves[name].stop, ""
            else:
                yield leaves[name].holding(value)

    def spell(row: Row) -> str:
        return spliced(node.source, changes(row), node.start, node.stop)

    return cells, Place(node.start, node.stop, node.lead, (node.start - len(node.lead), node.stop), spell)


def _attribute(node: Node, name: str, value: str) -> Splice:
    found = node.attributes[name]
    if not value:
        return *found.span(), ""
    return *found.span(3), value.replace(found[2], "&quot;" if found[2] == '"' else "&apos;")


class Elements:
    """The elements of a file whose tree, `root`, has been read."""

    def __init__(self, source: Source, root: Element) -> None:
        self.text = Text(source.data, _encoding(source))
        self._nodes = dict(_beside(root, scan(self.text.text)))

    def placed(self, row: Row, optional: Sequence[str] = ()) -> Row:
        """For a row whose place is its element. Cells that it has already are none of the element's."""
        cells, place = _element(self.text, self._nodes[row.place], optional)
        return replace(row, cells=cells | row.cells, place=place)

    def blank(
        self,
        within: Element,
        path: str,
        sample: str,
        roles: Mapping[str, str],
        group: str,
        optional: Sequence[str] = (),
    ) -> Row:
        """For elements like `sample` at the end of `path`, which is made as far as it is missing.

        `path` is a start tag's content for each level, parted by line ends, as is `sample` where the file breaks lines.
        """
        parent, levels = self._nodes[within], path.split("\n") if path else []
        while levels and " " not in levels[0] and (child := parent.first(levels[0])):
            parent, levels = child, levels[1:]
        last = parent.children[-1] if parent.children else None
        gap = last.lead if last else parent.lead
        cells, place = _element(self.text, scan(sample.replace("\n", gap)), optional)
        before = "".join(f"{gap}<{level}>" for level in levels) + gap
        after = "".join(f"{gap}</{level.split()[0]}>" for level in reversed(levels))
        start = stop = last.stop if last else parent.opened
        if parent.opened == parent.stop:
            start, before, after = parent.holding("x")[0], ">" + before, f"{after}{gap}</{parent.name}>"
        place = Place(start, stop, gap, (start, start), place.spell, (before, after))
        return Row(place, 0.0, 0.0, roles, group, cells=cells, blank=True)


def _beside(element: Element, node: Node) -> Iterator[tuple[Element, Node]]:
    """The reader has emptied what is about the patient, so an element may have fewer children than its node."""
    yield element, node
    for pair in zip(element, node.children, strict=False):
        yield from _beside(*pair)


def _encoding(source: Source) -> str:
    encoding = source.encoding
    declared = re.match(r"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", source.text)
    # A file of ASCII alone does not show its encoding, but new letters must be in the declared one.
    if declared and not (name := python_name(declared[1])).startswith("utf") and source.data.isascii():
        with suppress(LookupError, ValueError):
            encoding = name if "<".encode(name) == source.data.lstrip()[:1] else encoding
    return encoding
