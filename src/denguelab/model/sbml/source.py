"""An SBML file opened with libSBML, once known to be plain XML that refers to nothing outside itself."""

import re
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

from denguelab.core.errors import Fault, InputError, Location, how_to_add
from denguelab.core.messages import say

# What SBML has no place for, such as which parameters are controls, goes in annotations of this namespace.
NAMESPACE = "urn:denguelab:sbml:1"
SECONDS_IN_DAY = 86_400
# libSBML recurses over nested elements, and over the terms of a sum.
DEEPEST = 200
MOST_TERMS = 25_000

_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+ ")
_DRAWINGS = ("layout", "render", "groups")


@dataclass(frozen=True)
class Source:
    """The model in an SBML file, and the lines that errors show."""

    file: str
    lines: list[str]
    # libSBML frees a model together with its document.
    document: Any
    model: Any

    def location(self, element: Any) -> Location:
        return _location(self.file, self.lines, element.getLine())

    def error(self, element: Any, message: str, hint: str = "") -> InputError:
        return InputError(message, self.location(element), hint)


def marks(element: Any) -> dict[str, str]:
    """What our own export noted on an element."""
    annotation = element.getAnnotation()
    for place in range(annotation.getNumChildren() if annotation is not None else 0):
        child = annotation.getChild(place)
        if child.getURI() == NAMESPACE:
            return {
                child.getAttrName(each): child.getAttrValue(each)
                for each in range(child.getAttributesLength())
            }
    return {}


def open_sbml(text: str, file: str) -> Source:
    try:
        import libsbml
    except ImportError:
        raise InputError(
            Fault.NOT_INSTALLED("SBML needs python-libsbml, which is not installed"),
            Location(file),
            how_to_add("sbml"),
        ) from None
    # The text is already decoded, so the encoding that it declares no longer holds.
    text = re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))
    declaration = _DECLARATION.match(text)
    body = "\n" * declaration[0].count("\n") + text[declaration.end() :] if declaration else text
    lines = text.split("\n")
    _screen(body, file, lines)
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    for fault in map(document.getError, range(document.getNumErrors())):
        only_described = fault.getErrorId() in _faults_of_description(libsbml)
        if fault.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not only_described:
            detail = " ".join(fault.getMessage().strip().split("\n")[-1].split())[:400]
            raise InputError(
                Fault.CANNOT_READ("this is not valid SBML: {cause}", cause=fault.getShortMessage()),
                _location(file, lines, fault.getLine()),
                detail,
            )
    if document.getLevel() < 2:
        raise InputError(
            Fault.UNSUPPORTED("SBML Level 1 is not supported"),
            Location(file),
            say("Save it as Level 2 or 3."),
        )
    if document.getModel() is None:
        raise InputError(Fault.MISSING("the SBML file holds no model"), Location(file))
    return Source(file, lines, document, document.getModel())


def _faults_of_description(libsbml: Any) -> set[int]:
    """Faults in notes, annotations and lists with nothing in them, none of which changes a number."""
    return {*range(10307, 10311), *range(10401, 10405), *range(10801, 10806), libsbml.EmptyListElement}


def _location(file: str, lines: list[str], line: int) -> Location:
    return Location(file, line, lines[line - 1]) if 0 < line <= len(lines) else Location(file)


def _screen(body: str, file: str, lines: list[str]) -> None:
    """Refuse broken XML, entities, other packages and extreme nesting before libSBML sees them."""
    parser = expat.ParserCreate(namespace_separator=" ")
    # For each open element, its name and how many children it has had.
    path: list[str] = []
    children = [0]

    def refuse(message: str, hint: str = "") -> InputError:
        return InputError(message, _location(file, lines, parser.CurrentLineNumber), hint)

    def doctype(*_: Any) -> None:
        raise refuse(
            Fault.UNSUPPORTED("a DOCTYPE, which can declare XML entities, is not supported"),
            say("SBML needs none; remove it."),
        )

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        if not path and tag != "sbml":
            raise refuse(Fault.WRONG_TYPE("this is XML, but not SBML: it starts with <{tag}>", tag=tag))
        for each in (name, *attributes) if path and "annotation" not in path else ():
            if (package := _PACKAGE.match(each)) and package[1] not in _DRAWINGS:
                raise refuse(
                    Fault.UNSUPPORTED("the SBML package '{package}' is not supported", package=package[1]),
                    say("Save the model as core SBML."),
                )
        children[-1] += 1
        if len(path) > DEEPEST or (path[-1:] == ["apply"] and children[-1] > MOST_TERMS):
            template = "the XML is nested more than {deepest} deep, or has a sum of over {most_terms:,} terms"
            raise refuse(Fault.TOO_LARGE(template, deepest=DEEPEST, most_terms=MOST_TERMS))
        path.append(tag)
        children.append(0)

    def end(_: str) -> None:
        path.pop()
        children.pop()

    parser.StartDoctypeDeclHandler, parser.StartElementHandler, parser.EndElementHandler = doctype, start, end
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(
            Fault.CANNOT_READ("this is not valid XML: {cause}", cause=expat.ErrorString(error.code)),
            _location(file, lines, error.lineno),
        ) from None
