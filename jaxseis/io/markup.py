"""XML, read without expanding entities, and with the line of every element kept for messages."""

import dataclasses
from pathlib import Path
from xml.sax import SAXParseException, handler, xmlreader

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.sax import parseString

from jaxseis.errors import InputError
from jaxseis.io.decoding import data_text, load
from jaxseis.io.limits import check_limit

_DEEPEST = 50


@dataclasses.dataclass(slots=True)
class Element:
    """An element, without its namespace."""

    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Element"] = dataclasses.field(default_factory=list)
    pieces: list[str] = dataclasses.field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, tag: str) -> list["Element"]:
        """The elements with a tag, at any depth below."""
        return [x for child in self.children for x in ([child] if child.tag == tag else child.all(tag))]

    def one(self, tag: str) -> "Element":
        """The only element with a tag."""
        if len(found := self.all(tag)) != 1:
            raise self.error(f"must hold one <{tag}>, and has {len(found)}")
        return found[0]

    def numbers(self, attribute: str | None = None) -> np.ndarray:
        """The numbers in an attribute, or in the text."""
        if attribute is not None and attribute not in self.attributes:
            raise self.error(f"lacks the attribute {attribute}")
        text = self.text if attribute is None else self.attributes[attribute]
        try:
            values = np.array(text.replace("_", "?").split(), dtype=float)
        except ValueError:
            values = np.array([])
        if not values.size or not np.isfinite(values).all():
            raise self.error(
                f"must have numbers {f'as {attribute}' if attribute else 'in it'}, got {text[:40]!r}"
            )
        return values

    def number(self, attribute: str | None = None) -> float:
        """The one number in an attribute, or in the text."""
        if len(values := self.numbers(attribute)) != 1:
            raise self.error(f"must have one number, and has {len(values)}")
        return float(values[0])

    def error(self, cause: str) -> InputError:
        """An error that names the file, the line and the element."""
        return InputError(f"{self.path}, line {self.line}: <{self.tag}> {cause}.")


def read_xml(path: Path) -> Element:
    """The root of a document."""
    data = load(path)
    check_limit(path, len(data), "bytes of XML or JSON")
    text = data_text(data, path).replace("\u00a0", " ")
    # The text is decoded already, so what its declaration says of the encoding no longer holds.
    before, declared, after = text.partition("?>")
    if declared and before.lstrip().startswith("<?xml"):
        text = "\n" * before.count("\n") + after
    builder = _Builder(path)
    try:
        parseString(text.encode(errors="replace"), builder, forbid_dtd=True)
    except SAXParseException as error:
        raise InputError(
            f"{path}, line {error.getLineNumber()}: this is not valid XML ({error.getMessage()})."
        ) from None
    except DefusedXmlException:
        raise InputError(f"{path} has a DOCTYPE or entities, which are not expanded. Remove them.") from None
    return builder.open[0].children[0]


class _Builder(handler.ContentHandler):
    def __init__(self, path: Path) -> None:
        self.open = [Element("", {}, path, 0)]

    def setDocumentLocator(self, locator: xmlreader.Locator) -> None:
        self.locator = locator

    def startElement(self, name: str, attrs: xmlreader.AttributesImpl) -> None:
        parent = self.open[-1]
        element = Element(
            name.rpartition(":")[2], dict(attrs.items()), parent.path, self.locator.getLineNumber() or 0
        )
        if len(self.open) > _DEEPEST:
            raise element.error("is nested too deeply")
        parent.children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        self.open[-1].pieces.append(content)
