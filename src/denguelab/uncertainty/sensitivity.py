"""Global sensitivity: which uncertain values the spread of R0 and of the outcomes comes from."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from denguelab.analysis.next_generation import NextGeneration
from denguelab.analysis.snapshot import changes_with_time
from denguelab.capability.protocol import Compute
from denguelab.core.cautions import Caution, Cautioned, listing
from denguelab.core.errors import ComputationError, Fault, InputError, suggest
from denguelab.core.messages import say
from denguelab.core.notebook import paragraphs
from denguelab.core.progress import advance
from denguelab.core.serial import fields_of
from denguelab.engine.chunks import Runs, chunk_size
from denguelab.engine.memory import check_fits
from denguelab.engine.parallel import Portable, map_chunks
from denguelab.engine.simulation import horizon_of
from denguelab.engine.solver import BATCH_TOLERANCE
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.model.draws import as_columns, column_of, with_draws
from denguelab.model.expression import names_in
from denguelab.model.labels import family_of
from denguelab.model.validation import bounds
from denguelab.uncertainty.cautions import Code
from denguelab.uncertainty.distributions import Distribution, Independent, read_distributions
from denguelab.uncertainty.indices import Index, design, partial_rank_correlations, sobol_indices

if TYPE_CHECKING:
    import pandas as pd

R0 = "R0"
SAMPLES, FEWEST_SAMPLES = 4096, 8
# Converged: every 95% interval reaches at most this far to either side, from at least so many samples.
_REACH, _ENOUGH_SAMPLES = 0.05, 256
# A value that is named with no distribution varies by this share to either side.
_USUAL_SHARE = 0.2
_MOST_BY_DEFAULT = 60

COLUMNS = (
    "output",
    "name",
    *(kind + end for kind in ("first", "total", "prcc") for end in ("", "_low", "_high")),
)

Uncertain = Mapping[str, Any] | Sequence[str] | Node


@dataclass(frozen=True)
class Influence:
    """The share of the variance that one value explains alone, and with its interactions; and its PRCC."""

    first: Index
    total: Index
    prcc: Index


@dataclass(frozen=True, eq=False)
class Sensitivity(Cautioned):
    """`indices[output][name]`, with the most influential name first."""

    indices: Mapping[str, Mapping[str, Influence]]
    converged: bool
    cautions: tuple[Caution, ...]
    samples: int
    until: float | None
    distributions: Mapping[str, Distribution] = field(repr=False)
    model: Model = field(repr=False)

    @property
    def runs(self) -> int:
        return self.samples * (len(self.distributions) + 2)

    def to_dict(self) -> dict[str, Any]:
        return fields_of(self, "cautions", "distributions", "model") | {
            **listing(self.cautions),
            "runs": self.runs,
            "distributions": {name: each.text for name, each in self.distributions.items()},
        }

    def rows(self) -> list[tuple[Any, ...]]:
        """Under `COLUMNS`."""
        return [
            (output, name, *(value for index in astuple(each) for value in index))
            for output, own in self.indices.items()
            for name, each in own.items()
        ]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=COLUMNS).set_index(["output", "name"])

    def _repr_html_(self) -> str:
        return paragraphs(*self.warnings) + str(self.to_frame().round(3).to_html())


def _around(model: Model, name: str, node: Node) -> Node:
    values = {model.values[member] for member in model.members(name, node.key_location)}
    if len(values) > 1 or 0 in values:
        template = (
            "'{name}' differs between its strata, so it needs a distribution"
            if len(values) > 1
            else "'{name}' is 0, so it needs a distribution"
        )
        raise node.key_error(Fault.MISSING(template, name=name), say("Such as uniform(0, 0.1)."))
    value, (least, most) = values.pop(), bounds(model, model.members(name)[0])
    low, high = max(value - _USUAL_SHARE * abs(value), least), min(value + _USUAL_SHARE * abs(value), most)
    return Node(f"uniform({low:.6g}, {high:.6g})", key=name)


def _stated(model: Model, uncertain: Uncertain | None) -> dict[str, Distribution]:
    if uncertain is None:
        uncertain = [
            name
            for name, each in model.parameters.items()
            if model.values[name] and not names_in([each.expression])
        ]
        if not 0 < len(uncertain) <= _MOST_BY_DEFAULT:
            raise InputError(
                Fault.TOO_LARGE("the model has {count:,} free parameters", count=len(uncertain)),
                hint=say("Name those to vary."),
            )
    node = Node.of(uncertain, "uncertain")
    entries = (
        node.entries() if isinstance(node.value, dict) else {each.text(): Node(None) for each in node.items()}
    )
    if not entries:
        raise node.error(
            Fault.MISSING("no value is uncertain"),
            say("Give some a distribution, such as uniform(0.1, 0.3)."),
        )
    filled = {name: each if each.value else _around(model, name, each) for name, each in entries.items()}
    return read_distributions(Node(filled), model)


def chosen_outputs(model: Model, outputs: Sequence[str] | None, has_end: bool) -> list[str]:
    """Those named; or else R0, where the model has a steady one, and with an end, every whole outcome."""
    if not outputs:
        steady = bool(model.infected) and not (has_end and changes_with_time(model))
        chosen = [R0] * steady + [name for name in model.outcomes if has_end and name == family_of(name)]
        if not chosen:
            raise InputError(
                Fault.MISSING("there is no result to examine"), hint=say("Give `until` and name the outputs.")
            )
        return chosen
    chosen = []
    for name in [outputs] if isinstance(outputs, str) else outputs:
        found = model.matching(name, model.outcomes) or [R0] * (name.upper() == R0)
        if not (found := found or model.matching(name, model.compartments)):
            choices = [R0, *model.outcomes, *model.compartments]
            raise InputError(
                Fault.UNKNOWN_NAME("'{name}' is not R0, an outcome or a compartment", name=name),
                hint=suggest(name, choices),
            )
        if found != [R0] and not has_end:
            raise InputError(
                Fault.MISSING("'{name}' needs a run", name=name), hint=say("Give its end with `until`.")
            )
        chosen += found
    return list(dict.fromkeys(chosen))


class _Results(Portable):
    """Turns a chunk of draws into each output's value at the end, and the first cause of failure."""

    def __init__(
        self, model: Model, columns: Sequence[str], outputs: Sequence[str], until: float | None
    ) -> None:
        self._names = [name for name in outputs if name != R0]
        self._runs = Runs(model, [until], self._names, columns, BATCH_TOLERANCE) if self._names else None
        self._generation = NextGeneration(model, columns) if R0 in outputs else None
        self.chunk_size = min(2048, chunk_size(self._runs.solver)) if self._runs else 2048

    def __call__(self, draws: Mapping[str, np.ndarray]) -> tuple[dict[str, np.ndarray], str]:
        found, cause = {}, ""
        if self._runs:
            series, _, cause = self._runs(draws)
            found = {name: each[:, -1] for name, each in zip(self._names, series, strict=True)}
        return found | ({R0: self._generation.basic(draws)} if self._generation else {}), cause


def _cautions(output: str, own: Mapping[str, Influence], samples: int) -> Iterator[Caution]:
    reach = max(index.reach for each in own.values() for index in (each.first, each.total))
    if not reach <= _REACH or samples < _ENOUGH_SAMPLES:
        wanted = max(_ENOUGH_SAMPLES, 2 * samples, samples * (np.nan_to_num(reach) / _REACH) ** 2)
        yield Caution(
            Code.INDICES_NOT_CONVERGED,
            "The Sobol indices of {output} have not converged: from {samples:,} samples their intervals "
            "reach ±{reach:.2f}. Try {wanted:,} samples.",
            {
                "output": output,
                "samples": samples,
                "reach": reach,
                "wanted": 2 ** math.ceil(math.log2(wanted)),
            },
        )


def sensitivity(
    model: Model,
    uncertain: Uncertain | None = None,
    until: float | str | datetime.date | None = None,
    *,
    outputs: Sequence[str] | None = None,
    samples: int = SAMPLES,
    seed: int = 1,
    threads: int | None = None,
    scheduler: Any = None,
) -> Sensitivity:
    """Sobol indices and PRCC of R0 and, with `until`, of the outcome totals.

    `uncertain` maps names to distributions. A name without one varies by 20% to either side within its
    range, and with no names, so does every parameter that is given as a number other than zero.
    """
    distributions = _stated(model, uncertain)
    drawn, horizon = with_draws(model, distributions), None if until is None else horizon_of(model, until)
    return examine(drawn, distributions, horizon, outputs, samples, seed, Compute(threads, scheduler))


def examine(
    model: Model,
    distributions: Mapping[str, Distribution],
    until: float | None,
    outputs: Sequence[str] | None,
    samples: int,
    seed: int,
    compute: Compute,
) -> Sensitivity:
    """The sensitivity of a model that comes from `with_draws`."""
    if samples < FEWEST_SAMPLES:
        raise InputError(
            Fault.OUT_OF_RANGE(
                "sensitivity needs at least {fewest_samples} samples, not {samples}",
                fewest_samples=FEWEST_SAMPLES,
                samples=samples,
            )
        )
    names, count = chosen_outputs(model, outputs, until is not None), len(distributions)
    check_fits(
        samples * (3 * (count + 2) * (count + len(names)) + 2000),
        say("the design"),
        say("Ask for fewer samples."),
    )
    points = design(count, samples, seed)
    flat, source = points.reshape(-1, count), Independent(distributions)
    work = _Results(model, list(map(column_of, distributions)), names, until)
    starts = range(0, len(flat), work.chunk_size)
    chunks = (as_columns(source.at(flat[start : start + work.chunk_size].T)) for start in starts)
    parts, cause = [], ""
    for part, error in map_chunks(work, chunks, compute.threads, compute.scheduler):
        parts.append(part)
        cause = cause or error
        advance("Running the sensitivity design", len(parts), len(starts))

    indices, unsound, notes = {}, [], []
    if R0 in names and changes_with_time(model):
        notes.append(
            Caution(Code.RATES_AT_START, "The rates change with time; R0 is taken as they are at the start.")
        )
    for name in names:
        results = np.concatenate([part[name] for part in parts]).reshape(samples, -1)
        whole = np.isfinite(results).all(axis=1)
        if whole.sum() < max(samples / 2, FEWEST_SAMPLES):
            raise ComputationError(
                Fault.RUN_FAILED(
                    "{name} cannot be computed in {failed:,} of {samples:,} samples",
                    name=name,
                    failed=np.sum(~whole),
                    samples=samples,
                ),
                hint=say(
                    "Narrow the distributions to values for which the model holds. {cause}", cause=cause
                ).strip(),
            )
        if not whole.all():
            template = (
                "{name} cannot be computed in {failed:,} samples; leaving them out may bias its indices."
            )
            unsound.append(Caution(Code.FAILED_DRAWS, template, {"name": name, "failed": np.sum(~whole)}))
        results = results[whole]
        # What varies by less than this varies within the solver's error.
        if results.std() <= (1e-10 if name == R0 else 5e-6) * np.abs(results).mean():
            notes.append(
                Caution(Code.NO_DEPENDENCE, "{name} does not depend on these values.", {"name": name})
            )
            continue
        ranked, explained = partial_rank_correlations(
            points[whole][:, [0, -1]].reshape(-1, count), results[:, [0, -1]].ravel()
        )
        own = zip(distributions, map(Influence, *sobol_indices(results, seed), ranked), strict=True)
        indices[name] = dict(sorted(own, key=lambda pair: -pair[1].total.value))
        unsound += _cautions(name, indices[name], len(results))
        if explained < 0.7:
            template = (
                "Steady rises and falls explain only {explained:.0%} of the ranks of {name}, so its PRCC "
                "may mislead; trust the Sobol indices."
            )
            notes.append(Caution(Code.PRCC_MISLEADS, template, {"explained": explained, "name": name}))
    if not indices:
        raise ComputationError(
            Fault.NOT_APPLICABLE(
                "{names} cannot be examined: nothing depends on these values", names=", ".join(names)
            )
        )
    return Sensitivity(indices, not unsound, (*unsound, *notes), samples, until, distributions, model)
