"""From the bytes of a YAML file to a document, within limits on size, depth and aliases."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.files import MEGABYTE, read_bytes
from denguelab.core.messages import say
from denguelab.model.document import Node, Passage

LARGEST_FILE = 5 * MEGABYTE
DEEPEST = 30
# Aliases may together stand for this many characters; one value counts as at least ten.
LARGEST_EXPANSION = LARGEST_FILE

# Errors in a longer value point at the last of this many lines.
_LONGEST_PASSAGE = 2000
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = str.maketrans("\t\u00a0\u2009\u202f\u3000\u2028\u2029\x85", " " * 8, "\ufeff\u200b")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


def read_text(path: Path) -> str:
    """The text of a file saved as UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    content = read_bytes(path, LARGEST_FILE)
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(
        Fault.CANNOT_READ("this is not a text file in a known encoding"),
        Location(str(path)),
        say("Save it as UTF-8."),
    )


def parse_document(text: str, file: str) -> Node:
    """Read YAML text; `file` names it in errors."""
    if len(text) > LARGEST_FILE:
        template = "the file is larger than the limit of {megabytes} MB"
        raise InputError(Fault.TOO_LARGE(template, megabytes=LARGEST_FILE // MEGABYTE), Location(file))
    builder = _Builder(_clean_lines(text, file), file)
    try:
        return builder.document()
    except MarkedYAMLError as error:
        raise builder.syntax_error(error) from None
    except InputError:
        raise
    except (YAMLError, AssertionError, ValueError) as error:
        raise InputError(
            Fault.SYNTAX("this is not valid YAML: {error}", error=error), Location(file)
        ) from None


def _clean_lines(text: str, file: str) -> list[str]:
    lines = []
    for number, line in enumerate(re.split(r"\r*\n|\r", text.rstrip("\x1a\0")), 1):
        content = line.lstrip()
        if _CONTROL.search(line):
            raise InputError(
                Fault.CANNOT_READ("this is not a plain text file"),
                Location(file, number),
                say("Save it as UTF-8 text."),
            )
        if content and not content.startswith("#") and "\t" in line[: len(line) - len(content)]:
            where = Location(file, number, line, line.index("\t"))
            raise InputError(
                Fault.SYNTAX("a tab indents this line"),
                where,
                say("Indent with spaces; YAML does not allow tabs."),
            )
        lines.append(line.translate(_SPACES).rstrip())
    return lines


class _Builder:
    def __init__(self, lines: list[str], file: str) -> None:
        self.lines = lines
        self.file = file
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse("\n".join(lines) + "\n")
        self.anchors: dict[str, tuple[Node, int]] = {}
        self.size = 0
        self.expanded = 0

    def location(self, start: Any, end: Any = None) -> Location:
        line = min(start.line, len(self.lines) - 1)
        length = end.column - start.column if end is not None and end.line == start.line else 1
        return Location(self.file, line + 1, self.lines[line], start.column, length)

    def passage(self, event: Any) -> Passage:
        start, end = event.start_mark, event.end_mark
        following = tuple(self.lines[start.line + 1 : end.line + (end.column > 0)][:_LONGEST_PASSAGE])
        column = start.column + (event.style in ("'", '"'))
        whole = Passage(self.file, start.line + 1, self.lines[start.line], column, 1, following)
        # A block starts on the line after its `>` or `|`.
        return next(islice(whole.lines(), event.style in (">", "|"), None), whole)

    def syntax_error(self, error: MarkedYAMLError) -> InputError:
        problem, context = str(error.problem), str(error.context or "")
        unclosed = any(word in context for word in ("flow", "quoted", "simple key"))
        mark = (error.context_mark if unclosed else None) or error.problem_mark
        hint = say("Check the indentation, and that each entry reads `name: value`.")
        if "sequence entries" in problem or "found '-'" in problem:
            hint = say("If this is a minus sign, leave no space after it, or put quotes around the value.")
        elif "flow" in context and "got '['" in problem:
            mark = error.problem_mark
            hint = say('Inside {{ }} or [ ], put quotes around a name with labels, as in "I[north]".')
        elif "alias" in context or "anchor" in context:
            hint = say(
                "A value cannot start with * or &. Join the line to the one above, or put quotes around it."
            )
        elif "flow" in context or "quoted" in context:
            hint = say("Close each bracket and quote. Inside {{ }} or [ ], put quotes around an expression.")
        elif "mapping values" in problem:
            hint = say("Check the indentation, and put quotes around text that holds a colon.")
        return InputError(
            Fault.SYNTAX("this is not valid YAML: {problem}", problem=problem), self.location(mark), hint
        )

    def document(self) -> Node:
        found = []
        for event in self.events:
            if isinstance(event, events.DocumentStartEvent):
                found.append(self.node(next(self.events), "", 0))
        found = [each for each in found if each.value is not None]
        if not found:
            raise InputError(Fault.TOO_LITTLE_DATA("the file is empty"), Location(self.file))
        if len(found) > 1:
            raise found[1].error(
                Fault.SYNTAX("the file holds more than one document"), say("Remove the `---` line above.")
            )
        return replace(found[0], location=Location(self.file))

    def node(self, event: Any, key: str, depth: int) -> Node:
        location = self.location(event.start_mark, event.end_mark)
        if depth > DEEPEST:
            raise InputError(
                Fault.TOO_LARGE("the file is nested more than {deepest} deep", deepest=DEEPEST), location
            )
        if isinstance(event, events.AliasEvent):
            return replace(self.alias(event.anchor, location), key=key)
        if event.tag and str(event.tag) not in ("!", "tag:yaml.org,2002:str", "tag:yaml.org,2002:float"):
            raise InputError(
                Fault.UNSUPPORTED("YAML tags are not supported"),
                location,
                say("Remove the word that starts with `!`."),
            )
        size_before = self.size
        self.size += 10
        value: Any
        if isinstance(event, events.ScalarEvent):
            self.size += len(event.value)
            value = None if not event.style and event.value in ("", "~") else event.value
            if value and event.end_mark.line > event.start_mark.line and not event.anchor:
                location = self.passage(event)
        elif isinstance(event, events.SequenceStartEvent):
            value = [self.node(each, key, depth + 1) for each in self.until(events.SequenceEndEvent)]
        else:
            value = self.mapping(depth)
        node = Node(value, location, key)
        if event.anchor:
            self.anchors[event.anchor] = node, self.size - size_before
        return node

    def until(self, closing: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), closing):
            yield event

    def alias(self, anchor: str, location: Location) -> Node:
        if anchor not in self.anchors:
            raise InputError(
                Fault.SYNTAX("the alias '*{anchor}' has no finished '&{anchor}' above it", anchor=anchor),
                location,
            )
        node, size = self.anchors[anchor]
        self.size += size
        self.expanded += size
        if self.expanded > LARGEST_EXPANSION:
            raise InputError(
                Fault.TOO_LARGE("the aliases expand beyond the limit for a file"),
                location,
                say("Use fewer aliases."),
            )
        return node

    def mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for event in self.until(events.MappingEndEvent):
            key = self.node(event, "", depth + 1)
            if not isinstance(key.value, str):
                raise key.error(Fault.SYNTAX("a key must be a plain name"))
            name = key.value.strip()
            value = self.node(next(self.events), name, depth + 1)
            if name == "<<":
                for each in reversed(value.items()):
                    merged.update(each.entries())
            elif name in entries:
                first = entries[name].key_location or Location(self.file)
                template = "'{name}' is written twice, on lines {line} and {other_line}"
                raise key.error(
                    Fault.DUPLICATE(
                        template, name=name, line=first.line, other_line=event.start_mark.line + 1
                    ),
                    "\n".join([say("It first stands here; keep one of them."), *first.excerpt()]),
                )
            else:
                place = key.location if value.value is None else value.location
                entries[name] = replace(value, location=place, key_location=key.location)
        return merged | entries
