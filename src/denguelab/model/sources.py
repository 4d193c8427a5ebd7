"""The data files that a model names. Reading them is the work of a higher layer, which is passed in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError, Location
from denguelab.core.messages import say
from denguelab.model.cautions import Code
from denguelab.model.document import Node

TABLE_OPTIONS = ("sheet", "decimal", "encoding")
SERIES_OPTIONS = (
    *TABLE_OPTIONS,
    *("where", "date", "missing", "year", "weeks", "date_order", "temperature_unit", "rain_unit", "daily"),
)


class Table(Protocol):
    """`rows` hold a float wherever a cell is a number, and `texts` hold every cell as written."""

    @property
    def file(self) -> str: ...
    @property
    def header(self) -> Sequence[str]: ...
    @property
    def rows(self) -> Sequence[Sequence[float | str | None]]: ...
    @property
    def texts(self) -> Sequence[Sequence[str]]: ...
    @property
    def notes(self) -> Sequence[str]: ...

    def location(self, row: int) -> Location: ...


@dataclass(frozen=True)
class Readings:
    """Values at rising times; NaN is missing. If `dated`, a time is a day's ordinal number.

    `lengths` say for how many days each row of a dated file stands.
    """

    times: Sequence[float]
    values: Sequence[float]
    dated: bool
    lengths: Sequence[float] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Readers:
    """Each takes a path and options by name; `readings` takes `column`, `kind` and `to` as well."""

    table: Callable[..., Table]
    readings: Callable[..., Readings]


@dataclass
class Sources:
    """Opens the files that entries name, from `folder`. It lists them, and what to tell the user of them."""

    folder: Path
    readers: Readers | None
    opened: dict[str, None] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    _read: dict[str, Any] = field(default_factory=dict)

    def table(self, fields: Mapping[str, Node]) -> Table:
        table: Table = self._open("table", fields, TABLE_OPTIONS)
        return table

    def readings(self, fields: Mapping[str, Node], **wanted: str | None) -> Readings:
        """`wanted` may give the `column`, the `kind` of weather, and the unit to convert it `to`."""
        readings: Readings = self._open("readings", fields, SERIES_OPTIONS, **wanted)
        return readings

    def _open(self, reader: str, fields: Mapping[str, Node], keys: Sequence[str], **wanted: Any) -> Any:
        if self.readers is None:
            raise fields["file"].error(
                Fault.NOT_APPLICABLE("this model names a data file"), say("Open it with denguelab.load.")
            )
        path = fields["file"].path(self.folder)
        options = {key: fields[key].to_python() for key in keys if key in fields} | wanted
        request = repr((reader, path, options))
        if request not in self._read:
            try:
                self._read[request] = getattr(self.readers, reader)(path, **options)
            except InputError as error:
                raise InputError(
                    error.message, error.location or fields["file"].location, error.hint
                ) from None
            self.opened[str(path)] = None
            for note in self._read[request].notes:
                self.cautions.append(
                    Caution(Code.MODEL_FILE, "{file}: {note}", {"file": path.name, "note": note})
                )
        return self._read[request]
