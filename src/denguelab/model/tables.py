"""Data by label: the labels of strata, values for each label, and matrices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from denguelab.core.errors import Fault, InputError, Location, suggest
from denguelab.core.messages import say
from denguelab.model.document import Node
from denguelab.model.labels import label_of
from denguelab.model.parser import NAME, plain
from denguelab.model.sources import TABLE_OPTIONS, Sources, Table
from denguelab.model.strata import Header, Index, Labels, Strata, in_order

MOST_LABELS = 20_000

STRATUM_KEYS = ("labels", "count", "file", "column", "about", *TABLE_OPTIONS)
TABLE_KEYS = ("file", "column", "by", *TABLE_OPTIONS)
MATRIX_KEYS = (*TABLE_KEYS, "rows", "value", "unit", "about", "source", "assumed")


def label_in(text: str) -> str:
    return label_of(plain(text))


def read_strata(block: Node | None, sources: Sources) -> Strata:
    entries = {plain(key): node for key, node in block.entries().items()} if block else {}
    strata: dict[str, dict[str, int]] = {}
    for name, node in entries.items():
        if not NAME.fullmatch(name) or name == "t":
            raise node.key_error(
                Fault.BAD_NAME("'{name}' cannot be the name of a stratum", name=name),
                say("Use letters, digits and _."),
            )
        labels = strata[name] = {}
        for each in _listed(node, sources):
            label = label_in(each.text())
            if not label or label in entries:
                raise each.error(
                    Fault.BAD_NAME("'{text}' cannot be a label of {name}", text=each.text(), name=name),
                    say("Choose another label."),
                )
            if label in labels:
                raise each.error(
                    Fault.DUPLICATE("the label '{label}' stands twice in {name}", label=label, name=name)
                )
            labels[label] = len(labels)
        if len(labels) > MOST_LABELS:
            message = Fault.TOO_LARGE("'{name}' has more than {limit:,} labels", name=name, limit=MOST_LABELS)
            raise node.key_error(message)
    return {name: labels or {"": 0} for name, labels in strata.items()}


def one_of(node: Node, keys: Sequence[str]) -> str:
    """Which of some keys, that exclude one another, an entry has."""
    found = [key for key in keys if key in node.entries()]
    if len(found) != 1:
        raise node.key_error(
            Fault.CONFLICT("{label} needs exactly one of: {keys}", label=node.label, keys=", ".join(keys))
        )
    return found[0]


def _listed(node: Node, sources: Sources) -> list[Node]:
    if isinstance(node.value, str):
        raise node.error(
            Fault.WRONG_TYPE("{label} needs a list of labels", label=node.label),
            say("Write [north, south], or {{count: 12}}."),
        )
    if not isinstance(node.value, dict):
        return node.items()
    form = one_of(node, ("labels", "count", "file"))
    fields = node.fields(STRATUM_KEYS if form == "file" else (form, "about"))
    if form == "labels":
        return _listed(fields[form], sources)
    if form == "count":
        return [Node(str(each + 1)) for each in range(min(fields[form].integer(1), MOST_LABELS + 1))]
    table = sources.table(node.fields(STRATUM_KEYS, required=["column"]))
    column = _column(table, fields["column"])
    if not table.rows:
        raise fields["file"].error(Fault.TOO_LITTLE_DATA("the file has no rows"))
    # A long table names each place many times.
    cells: dict[str, Node] = {}
    for number, row in enumerate(table.texts):
        cells.setdefault(row[column], Node(row[column], table.location(number)))
    return list(cells.values())


def _label(text: str, index: Index, strata: Strata, location: Location | None) -> str:
    label, known = label_in(text), strata[index.stratum]
    if not label or label not in known:
        hint = suggest(label, filter(None, known)) or say(
            "List the labels of {stratum} first.", stratum=index.stratum
        )
        raise InputError(
            Fault.UNKNOWN_NAME("'{text}' is not a label of {stratum}", text=text, stratum=index.stratum),
            location,
            hint,
        )
    return label


def _column(table: Table, node: Node) -> int:
    name = node.text()
    found = [place for place, each in enumerate(table.header) if each == name]
    found = found or [place for place, each in enumerate(table.header) if each.casefold() == name.casefold()]
    if len(found) != 1:
        template = (
            "the file has more than one column '{name}'" if found else "the file has no column '{name}'"
        )
        raise node.error(Fault.BAD_DATA(template, name=name), "" if found else suggest(name, table.header))
    return found[0]


def _number(table: Table, row: int, column: int) -> float:
    text, number = table.texts[row][column], table.rows[row][column]
    if not isinstance(number, float):
        template = (
            "column '{column}' holds '{text}', which is not a number"
            if text
            else "column '{column}' is empty"
        )
        message = Fault.BAD_DATA(template, column=table.header[column], text=text[:40])
        raise InputError(message, table.location(row), "" if text else say("Write 0 where there is none."))
    return number


def is_by_label(node: Node, indices: Sequence[Index], strata: Strata) -> bool:
    """Whether a value is a list, a table or a mapping with one value for each label."""
    if not indices or not isinstance(node.value, list | dict):
        return False
    if isinstance(node.value, list) or "file" in node.value:
        return True
    return "value" not in node.value and any(
        label_in(key) in strata[indices[0].stratum] for key in node.value
    )


def by_label(node: Node, indices: Sequence[Index], strata: Strata, sources: Sources) -> dict[Labels, Node]:
    """The value for each set of labels, from nested lists or mappings, or from a column of a file."""
    if not indices:
        return {(): node}
    index, labels = indices[0], list(strata[indices[0].stratum])
    if isinstance(node.value, dict) and "file" in node.value and "file" not in labels:
        cells = _long(node, node.fields(TABLE_KEYS), indices, strata, sources)
        return {key: Node(repr(number), location, node.key) for key, (number, location) in cells.items()}
    if isinstance(node.value, dict):
        keys = [_label(key, index, strata, each.key_location) for key, each in node.value.items()]
        if len(set(keys)) < len(keys):
            raise node.key_error(
                Fault.DUPLICATE("{label} gives one label twice, spelt in two ways", label=node.label)
            )
        parts = dict(zip(keys, node.value.values(), strict=True))
    elif isinstance(node.value, list):
        if len(node.value) != len(labels):
            raise node.error(
                Fault.CONFLICT(
                    "{label} has {count} value(s), but {stratum} has {labels} label(s)",
                    label=node.label,
                    count=len(node.value),
                    stratum=index.stratum,
                    labels=len(labels),
                )
            )
        parts = dict(zip(labels, node.value, strict=True))
    else:
        parts = dict.fromkeys(labels, node)
    return {
        (label, *rest): value
        for label, part in parts.items()
        for rest, value in by_label(replace(part, key=node.key), indices[1:], strata, sources).items()
    }


def _long(
    node: Node, fields: Mapping[str, Node], indices: Sequence[Index], strata: Strata, sources: Sources
) -> dict[Labels, tuple[float, Location]]:
    """A table with a column of labels for each index, and a column of values."""
    example = ", ".join(index.name for index in indices)
    if "column" not in fields or "by" not in fields or len(fields["by"].items()) != len(indices):
        raise node.key_error(
            Fault.MISSING("{label} needs `column` and `by`", label=node.label),
            say(
                "`column` names the column of values, and `by` the column of labels for each of [{example}].",
                example=example,
            ),
        )
    table = sources.table(fields)
    column, keys = _column(table, fields["column"]), [_column(table, each) for each in fields["by"].items()]
    cells: dict[Labels, tuple[float, Location]] = {}
    for number, row in enumerate(table.texts):
        location = table.location(number)
        labels = tuple(
            _label(row[key], each, strata, location) for key, each in zip(keys, indices, strict=True)
        )
        if labels in cells:
            template = "'{labels}' already stands on line {line}"
            raise InputError(
                Fault.DUPLICATE(template, labels=", ".join(labels), line=cells[labels][1].line), location
            )
        cells[labels] = _number(table, number, column), location
    return cells


def read_matrix(header: Header, node: Node, strata: Strata, sources: Sources) -> dict[Labels, float]:
    """The entries that are not zero, in the order of their labels."""
    indices = header.indices
    if not indices or header.rank or header.condition:
        raise node.key_error(
            Fault.BAD_MODEL("matrix {label} must run over whole strata", label=node.label),
            say("Write its key as `travel[origin in district, destination in district]`."),
        )
    if not isinstance(node.value, dict):
        node = replace(node, value={"value": node})
    fields = node.fields(MATRIX_KEYS)
    if one_of(node, ("file", "value")) == "value":
        numbers = _written(node, fields, indices, strata, sources)
    elif "column" in fields or "by" in fields or len(indices) != 2:
        node.fields([key for key in MATRIX_KEYS if key != "rows"])
        numbers = {key: number for key, (number, _) in _long(node, fields, indices, strata, sources).items()}
    else:
        rows, columns = _oriented(node, indices)
        numbers = _wide(sources.table(fields), rows, columns, strata)
        numbers = numbers if rows is indices[0] else {key[::-1]: each for key, each in numbers.items()}
    kept = sorted(filter(numbers.get, numbers), key=lambda key: in_order(key, header.strata, strata))
    return {key: numbers[key] for key in kept}


def _oriented(node: Node, indices: Sequence[Index]) -> Sequence[Index]:
    """The index of the rows, then that of the columns. Never guessed: a transposed matrix looks right."""
    if len(indices) != 2:
        node.fields([key for key in MATRIX_KEYS if key != "rows"])
        return indices
    names = [index.name for index in indices]
    if "rows" not in node.entries():
        raise node.key_error(
            Fault.MISSING("matrix {label} must say what its rows are", label=node.label),
            say("Add `rows: {first}` or `rows: {second}`.", first=names[0], second=names[1]),
        )
    return indices if node.entries()["rows"].choice(names) == names[0] else indices[::-1]


def _written(
    node: Node, fields: Mapping[str, Node], indices: Sequence[Index], strata: Strata, sources: Sources
) -> dict[Labels, float]:
    node.fields([key for key in MATRIX_KEYS if key not in TABLE_KEYS])
    value = replace(fields["value"], key=node.key)
    if value.value == "identity" and len({index.stratum for index in indices}) == 1:
        return {(label,) * len(indices): 1.0 for label in strata[indices[0].stratum]}
    if not isinstance(value.value, list | dict):
        template = "matrix {label} needs rows of numbers, a file, or `identity` over one stratum"
        raise value.error(
            Fault.WRONG_TYPE(template, label=node.label),
            say("Write {{rows: ..., value: [[0, 1], [1, 0]]}} or {{rows: ..., file: travel.csv}}."),
        )
    order = _oriented(node, indices)
    step = 1 if order[0] is indices[0] else -1
    return {key[::step]: each.number() for key, each in by_label(value, order, strata, sources).items()}


def _wide(table: Table, rows: Index, columns: Index, strata: Strata) -> dict[Labels, float]:
    """A table with labels down its first column and along its first row."""
    top = Location(table.file)
    across = [_label(text, columns, strata, top) for text in table.header[1:]]
    down = [_label(row[0], rows, strata, table.location(number)) for number, row in enumerate(table.texts)]
    for what, found, index in (("column", across, columns), ("row", down, rows)):
        seen: set[str] = set()
        for label in found:
            if label in seen:
                template = "the matrix has more than one {what} for '{label}'"
                raise InputError(Fault.DUPLICATE(template, what=what, label=label), top)
            seen.add(label)
        for label in strata[index.stratum]:
            if label not in seen:
                hint = say(
                    "Put the labels in the first row and the first column, after a cell for the corner."
                )
                raise InputError(
                    Fault.MISSING("the matrix has no {what} for '{label}'", what=what, label=label), top, hint
                )
    return {
        (label, other): number
        for row, label in enumerate(down)
        for column, other in enumerate(across, 1)
        if (number := _number(table, row, column))
    }
