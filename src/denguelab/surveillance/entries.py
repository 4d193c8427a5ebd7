"""The rows of a table that are to be added up."""

from dataclasses import dataclass, replace

import numpy as np

from denguelab.surveillance.columns import Column, Floats, Integers, first_rows, groups


@dataclass(frozen=True)
class Entries:
    """The chosen rows, each with its interval, its count and the labels that tell it from others."""

    rows: Integers
    lines: Integers
    starts: Integers
    ends: Integers
    values: Floats
    labels: tuple[Column, ...]
    # Whether each row is one case.
    line_list: bool
    # The labels whose values may be added up, since the file's own totals do so.
    proven: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: np.ndarray) -> "Entries":
        arrays = {name: each[kept] for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, **arrays, labels=tuple(label.take(kept) for label in self.labels))

    def periods(self) -> Integers:
        return groups([self.starts, self.ends], len(self))

    def series(self) -> Integers:
        return groups([label.codes for label in self.labels], len(self))

    def varying(self) -> list[Column]:
        """The labels that differ between rows of one interval, and so are summed over."""
        periods = self.periods()
        firsts = first_rows(periods)[periods]
        return [label for label in self.labels if (label.codes != label.codes[firsts]).any()]

    def name(self, row: int) -> str:
        return " / ".join(label[row] for label in self.labels if label[row] and len(label.used()) > 1)
