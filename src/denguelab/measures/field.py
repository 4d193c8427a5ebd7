"""The field model as a treated part of a place and the rest of it, for trials and for the ten years ahead."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from denguelab.core.errors import ComputationError, extended
from denguelab.engine.solver import Solver
from denguelab.engine.system import System
from denguelab.library import built_in
from denguelab.measures.effects import Use, with_measures
from denguelab.measures.measure import Programme
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.evaluation import evaluate
from denguelab.model.reader import model_from
from denguelab.model.yaml_reader import parse_document, read_text

TREATED, REST = _PARTS = "treated", "rest"
OUTCOMES = ("infections", "cases", "severe")
# A part is never quite empty, since its rates are divided by its people.
_PEOPLE, _FEWEST = 1e6, 1.0
_TOLERANCE = 1e-4


@cache
def two_parts() -> Model:
    path = built_in("models")["field"]
    text = read_text(path)
    document = parse_document(text, str(path))
    strata = document.entries()["strata"]
    divided = replace(strata, value=strata.entries() | {"district": Node.of([TREATED, REST])})
    return model_from(
        replace(document, value=document.entries() | {"strata": divided}), text, str(path), None
    )


def yearly_cases(model: Model, forces: np.ndarray) -> np.ndarray:
    """The cases a year for each person, at each force of infection."""
    names = model.members("force_of_infection")
    values = System(model, names).values(dict.fromkeys(names, forces))
    rate = evaluate(model.outcome_rate("cases"), {**values, "t": 0.0})
    return np.asarray(365.25 * rate / sum(model.values[each] for each in model.members("N")))


class Field:
    """Runs programmes in the treated part. `times` are in days."""

    def __init__(self, model: Model, uses: Sequence[Use], times: Sequence[float] | np.ndarray) -> None:
        self._uses = {
            use.measure.name: replace(use, measure=replace(use.measure, where=(TREATED,))) for use in uses
        }
        self._model, self._times = with_measures(model, list(self._uses.values())), times

    def run(
        self, runs: Sequence[tuple[float, Mapping[str, Programme], Mapping[str, Any]]]
    ) -> list[dict[str, np.ndarray]]:
        """Each run has the treated share of the people, the programmes, and settings by draw.

        It gives running totals for each person as [part, draw, time], by outcome.
        """
        columns: list[dict[str, Any]] = []
        for share, programmes, draws in runs:
            own = {
                f"N[{part}]": max(size * _PEOPLE, _FEWEST)
                for part, size in ((TREATED, share), (REST, 1 - share))
            }
            for name, use in self._uses.items():
                own |= use.settings(programmes.get(name, Programme(0, ())))
            columns.append(
                own | {member: each for name, each in draws.items() for member in self._model.members(name)}
            )
        sizes = [max(map(np.size, each.values())) for each in columns]
        stacked = {}
        for name in dict.fromkeys(name for each in columns for name in each):
            values = (each.get(name, self._model.values[name]) for each in columns)
            stacked[name] = np.concatenate(list(map(np.broadcast_to, values, sizes)))
        outputs = [f"{outcome}[{part}]" for outcome in OUTCOMES for part in _PARTS]
        batch = Solver(self._model, self._times, outputs, stacked, tolerance=_TOLERANCE, brief=True).run(
            stacked
        )
        if batch.failed.any():
            cause = batch.error(int(batch.failed.argmax()))
            raise ComputationError(extended(cause.message, "{cause}, in the field model"), None, cause.hint)
        found: list[dict[str, np.ndarray]] = [{} for _ in runs]
        for outcome in OUTCOMES:
            parts = [batch.series[f"{outcome}[{part}]"] / stacked[f"N[{part}]"][:, None] for part in _PARTS]
            for totals, piece in zip(
                found, np.split(np.array(parts), np.cumsum(sizes)[:-1], axis=1), strict=True
            ):
                totals[outcome] = piece
        return found
