"""Bring the catalogues in library/locale up to date with the sentences in the source, and list what is wrong.

python scripts/messages.py               update the .po files, and list what is left to do
python scripts/messages.py --missing     print the untranslated messages as JSON: {english: {language: ""}}
python scripts/messages.py --add FILE    take in such a file, once it is filled in
"""

import argparse
import ast
import json
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from string import Formatter

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from ruamel.yaml import YAML

from denguelab.core.local import FOLDER, LOCALES, NOUN

SOURCE = FOLDER.parents[1]
# The packages and files whose sentences are translated.
SCOPE = (
    "app/analyst",
    "app/counts_figure.py",
    "app/process.py",
    "app/reading_form.py",
    "cli/cases.py",
    "cli/common.py",
    "cli/outlook.py",
    "core",
    "filtering",
    "fitting/reading.py",
    "measures",
    "model/document.py",
    "outlook",
    "places",
    "report/html.py",
    "report/opening.py",
    "report/output.py",
    "report/workbook.py",
    "surveillance",
)
# Text of the library that `translated` is given: the file, and the paths of keys in it.
DATA = {
    "library/measures/catalogue.yaml": r"\w+/(title|finding)",
    "library/models/host-vector.yaml": r"name|(parameters|controls)/\w+/(about|unit)",
}
# Words that reach a sentence as values, as "week" does in `{unit}`. Those given to `counted` are found.
NOUNS = (
    *("day", "week", "month", "quarter", "year", "day of year", "date", "period", "round", "dose"),
    *("case", "value", "weather", "temperature", "rain", "inches", "tenths of °C", "tenths of mm"),
    *("list", "mapping"),
)
# For each function, the place of its template among its arguments.
_TEMPLATES = {"say": 0, "marked": 0, "advance": 0, "Fault": 0, "account": 0, "Caution": 1, "extended": 1}
# For each function, the place of an argument that people read.
_READ = {
    **dict.fromkeys(("note", "warn", "Text", "Heading", "Section", "print"), 0),
    **dict.fromkeys(("error", "key_error", "Table", "Figure"), 1),
    **dict.fromkeys(("InputError", "ComputationError"), 2),
}
_PROSE = re.compile(r"[A-Za-z]{2} [a-z]{2}")
_LITERAL = re.compile(r"--[a-z][a-z-]+|`[^`]+`")
_HEADER = """\
# denguelab's messages in {name}.
# These translations are model-made, and have not yet been reviewed by a native speaker.
#
# Keep each {{name}}, each --option and whatever is in `backticks`.
# {{unit:one}} and {{unit:many}} give a noun, {{unit:el|la}} agrees with its gender,
# and {{count:caso|casos}} agrees with a number. A noun is translated as singular|plural|m or f."""

# A message's English, and its context.
Key = tuple[str, str | None]


@dataclass
class Found:
    """The files in which each message stands, and the places where a sentence cannot be translated."""

    messages: dict[Key, set[str]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def add(self, text: str, file: str, context: str | None = None) -> None:
        if re.search(r"[A-Za-z]{2}|\ba\b", re.sub(r"\{.*?}", "", text)):
            self.messages.setdefault((text, context), set()).add(file)


def _called(call: ast.Call) -> str:
    first, _, last = ast.unparse(call.func).rpartition(".")
    return first if first in ("Fault", "account") else last


def _choices(node: ast.expr, function: ast.AST | None = None) -> Iterator[ast.expr]:
    """What an expression may be. A name stands for whatever the function assigns to it."""
    match node:
        case ast.IfExp(body=one, orelse=other):
            yield from (*_choices(one, function), *_choices(other, function))
        case ast.Tuple(elts=items) | ast.List(elts=items) | ast.BoolOp(values=items):
            yield from (choice for each in items for choice in _choices(each, function))
        case ast.Name(id=name) if function:
            for each in ast.walk(function):
                if isinstance(each, ast.Assign) and ast.unparse(each.targets[0]) == name:
                    yield from _choices(each.value)
        case _:
            yield node


def _is_prose(node: ast.expr) -> bool:
    match node:
        case ast.Constant(value=str(text)):
            return bool(_PROSE.search(text))
        case ast.JoinedStr(values=parts):
            return any(map(_is_prose, parts))
        case ast.BinOp(left=left, right=right):
            return _is_prose(left) or _is_prose(right)
    return False


def _can_be_filled(template: str) -> bool:
    return not any(form.startswith(" ") for _, form in _fields(template))


def _read_call(call: ast.Call, function: ast.AST, file: str, found: Found) -> None:
    name, arguments = _called(call), call.args
    if name == "map" and ast.unparse(arguments[0]) == "say":
        name, arguments = "say", arguments[1:]
    for each in arguments[_TEMPLATES.get(name, len(arguments)) :][:1]:
        for template in _choices(each, function):
            if isinstance(template, ast.Constant):
                found.add(str(template.value), file)
                if not _can_be_filled(str(template.value)):
                    found.faults.append(f"{file}:{template.lineno}: a brace that is text must be doubled")
            elif isinstance(template, ast.JoinedStr | ast.BinOp):
                found.faults.append(f"{file}:{template.lineno}: a template must be one plain string")
    if name == "counted" and isinstance(arguments[1], ast.Constant):
        found.add(str(arguments[1].value), file, NOUN)
    hints = [each.value for each in call.keywords if each.arg == "hint"]
    for each in (*arguments[_READ.get(name, len(arguments)) :][:1], *hints):
        for text in filter(_is_prose, _choices(each, function)):
            found.faults.append(f"{file}:{text.lineno}: this sentence does not go through `say`")


def read_code(code: str, file: str, found: Found) -> None:
    for statement in ast.parse(code).body:
        for part in statement.body if isinstance(statement, ast.ClassDef) else [statement]:
            for call in ast.walk(part):
                if isinstance(call, ast.Call):
                    _read_call(call, part, file, found)


def _texts(data: object, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(data, dict):
        for key, each in data.items():
            yield from _texts(each, f"{path}/{key}")
    elif isinstance(data, str):
        yield path[1:], data


def extract() -> Found:
    found = Found()
    # Every sentence must be a template, so that its package can be translated. Only those in scope are yet.
    others = Found(faults=found.faults)
    for path in sorted(SOURCE.rglob("*.py")):
        translated = any(path.is_relative_to(SOURCE / each) for each in SCOPE)
        file = path.relative_to(SOURCE).as_posix()
        read_code(path.read_text(encoding="utf-8"), file, found if translated else others)
    for file, wanted in DATA.items():
        for keys, text in _texts(YAML(typ="safe").load(SOURCE / file)):
            if re.fullmatch(wanted, keys):
                found.add(text, file)
                # A page calls a control by its name.
                if keys.startswith("controls/"):
                    found.add(keys.split("/")[1].replace("_", " "), file)
    # What is said of each built-in place.
    for path in sorted(SOURCE.glob("library/places/*.csv")):
        if (about := path.with_suffix(".txt")).is_file():
            found.add(" ".join(about.read_text(encoding="utf-8").split()), f"library/places/{about.name}")
    for noun in NOUNS:
        found.add(noun, "core/words.py", NOUN)
    return found


def catalogue(code: str) -> Catalog:
    with (FOLDER / f"{code}.po").open("rb") as file:
        return read_po(file)


def _fields(template: str) -> set[tuple[str, str]]:
    """Each placeholder's name and format. One that only chooses a word is left out."""
    fields = [(name, form or "") for _, name, form, _ in Formatter().parse(template) if name is not None]
    return {
        (name, "" if form in ("one", "many") or form.startswith("%") else form)
        for name, form in fields
        if "|" not in form
    }


def mismatch(english: str, translation: str, context: str | None = None) -> str:
    """Why the translation cannot stand for the English, if it cannot."""
    if context == NOUN:
        return "" if re.fullmatch(r"[^|]+\|[^|]+\|[mf]", translation) else "is not singular|plural|m or f"
    try:
        fields = _fields(translation)
    except ValueError:
        return "has an unmatched brace"
    choosing = set(re.findall(r"\{(\w+):[^{}]*\|", translation))
    if fields != _fields(english) or not choosing <= {name for name, _ in fields}:
        return "has other placeholders than the English"
    if re.search(r"\{(unit|noun)}", translation):
        return "leaves a noun in English: write {unit:one} or {unit:many}"
    if set(_LITERAL.findall(english)) != set(_LITERAL.findall(translation)):
        return "names other options than the English"
    return ""


def problems(found: Found, code: str) -> Iterator[str]:
    known = catalogue(code)
    entries = {(str(each.id), each.context): each for each in known if each.id}
    for key in found.messages:
        if key not in entries or not entries[key].string:
            yield f"{code}: missing: {key[0]}"
        elif entries[key].fuzzy:
            yield f"{code}: fuzzy: {key[0]}"
        elif cause := mismatch(key[0], str(entries[key].string), key[1]):
            yield f"{code}: the translation {cause}: {key[0]}"
    yield from (f"{code}: obsolete: {key[0]}" for key in entries if key not in found.messages)
    yield from (f"{code}: obsolete: {each.id}" for each in known.obsolete.values())


def _label(key: Key) -> str:
    return f"{key[1]}: {key[0]}" if key[1] else key[0]


def update(found: Found, code: str, added: dict[str, dict[str, str]]) -> None:
    """Keep the translations and translators' comments of the messages that are still in use."""
    new = catalogue(code)
    old = {(each.id, each.context): each for each in new if each.id}
    for text, context in old:
        new.delete(str(text), context)
    new.header_comment = _HEADER.format(name=new.locale and new.locale.english_name)
    for key, files in found.messages.items():
        entry = new.add(key[0], "", [(each, 0) for each in sorted(files)], context=key[1])
        # Babel would take "50% of" for a format, and tools would refuse `{unit:el|la}` in a brace format.
        entry.flags.clear()
        if given := added.get(_label(key), {}).get(code):
            entry.string = given
        elif before := old.get(key):
            entry.string, entry.user_comments = before.string, before.user_comments
            entry.flags |= before.flags & {"fuzzy"}
    with (FOLDER / f"{code}.po").open("wb") as file:
        write_po(file, new, width=110, ignore_obsolete=True, include_lineno=False)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--missing", action="store_true")
    parser.add_argument("--add", type=Path, metavar="FILE")
    options, found = parser.parse_args(), extract()
    if options.missing:
        missing: dict[str, dict[str, str]] = {}
        for code in LOCALES:
            done = {(each.id, each.context) for each in catalogue(code) if each.string and not each.fuzzy}
            for key in (each for each in found.messages if each not in done):
                missing.setdefault(_label(key), {})[code] = ""
        print(json.dumps(missing, ensure_ascii=False, indent=1))
        return 0
    for code in LOCALES:
        update(found, code, json.loads(options.add.read_bytes()) if options.add else {})
    left = [*found.faults, *(each for code in LOCALES for each in problems(found, code))]
    print(*left, f"{len(found.messages)} messages, and {len(left)} things to mend.", sep="\n")
    return int(bool(left))


if __name__ == "__main__":
    sys.exit(main())
