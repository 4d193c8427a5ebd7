"""Where uncertain values come from, and how scenarios share them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from denguelab.core.words import listed
from denguelab.model import Model, Quantity
from denguelab.model.expression import Name, Number


class DrawSource(Protocol):
    """Stated distributions, or the posterior of a fit."""

    @property
    def names(self) -> tuple[str, ...]:
        """The settings that it varies."""

    @property
    def about(self) -> str:
        """What the draws stand for, to follow "draws from"."""

    def draw(self, count: int, seed: int) -> dict[str, np.ndarray]:
        """`count` values for each name, the same for the same seed."""


@dataclass(frozen=True)
class _Combined:
    sources: tuple[DrawSource, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for source in self.sources for name in source.names)

    @property
    def about(self) -> str:
        return listed(source.about for source in self.sources)

    def draw(self, count: int, seed: int) -> dict[str, np.ndarray]:
        seeds = np.random.SeedSequence(seed).generate_state(len(self.sources)).tolist()
        drawn = (source.draw(count, own) for source, own in zip(self.sources, seeds, strict=True))
        return {name: values for each in drawn for name, values in each.items()}


def combined(*sources: DrawSource | None) -> DrawSource | None:
    """Independent sources as one, or None if there are none."""
    given = tuple(source for source in sources if source is not None)
    return _Combined(given) if len(given) > 1 else given[0] if given else None


def column_of(name: str) -> str:
    """The parameter that carries a setting's draws in a model from `with_draws`. No file can spell it."""
    return f"{name} as drawn"


def as_columns(draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {column_of(name): values for name, values in draws.items()}


def with_draws(model: Model, names: Iterable[str]) -> Model:
    """The model with each named setting following its own new parameter, `column_of(name)`.

    Vary those, and a scenario applied afterwards keeps its meaning: `b: 0.7` overrides the draws of `b`,
    and `b: 0.5 * b` halves each of them.
    """
    settings = dict(model.settings)
    carriers = {}
    for name in names:
        members = model.members(name)
        column = column_of(name)
        carriers[column] = Quantity(column, Number(model.values[members[0]]))
        settings |= {member: replace(settings[member], expression=Name(column)) for member in members}
    return replace(model, parameters={**model.parameters, **carriers}).with_settings(settings)
