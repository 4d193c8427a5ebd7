"""From matched terms to a model's flows, its new infections and its notes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.errors import ComputationError, Fault, InputError
from denguelab.core.messages import say
from denguelab.model.cautions import Code
from denguelab.model.equations.infection import with_inferred_infected
from denguelab.model.equations.matching import Matching, Movement
from denguelab.model.equations.polynomials import negative, positive
from denguelab.model.equations.terms import gathered
from denguelab.model.equations.unmatched import UnmatchedTerms, quoted
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import Expr, names_in
from denguelab.model.model import Model
from denguelab.model.parts import Flow, Quantity
from denguelab.model.printing import to_text
from denguelab.model.validation import validated


def with_recovered_flows(
    model: Model,
    equations: Mapping[str, Quantity],
    new_infections: Mapping[str, Quantity] | None = None,
    marking: str = "",
) -> Model:
    """The model with further flows, which sum to `equations`.

    `new_infections` holds, by compartment, the terms of its equation that are new infections.
    `marking` tells the user how to mark them, where the file has no such key.
    """
    marks = new_infections or {}
    validated(model)
    for name, mark in marks.items():
        if model.infected and name not in model.infected:
            raise InputError(
                Fault.BAD_MODEL("'{name}' has new infections, but is not listed under `infected`", name=name),
                mark.location,
            )
    matching = Matching(model, equations, marks)
    flows = _flows(matching, {*model.names})
    _check_sums(replace(model, flows=flows), matching)
    result = replace(model, flows={**model.flows, **flows})
    if not model.infected:
        inferred = with_inferred_infected(result)
        # A doubt about R0 must not stop a model that never asked for one from running.
        if not any(_unclear(inferred, matching, UnmatchedTerms(inferred, matching), marking)):
            result = inferred
    ends = UnmatchedTerms(result, matching)
    for error in _unclear(result, matching, ends, marking):
        raise error
    return result.with_cautions([*ends.cautions(), *_unsourced_infections(result, matching, marking)])


def _flows(matching: Matching, taken: set[str]) -> dict[str, Flow]:
    """One flow for each pair of ends, or two where only some of its terms are new infections."""
    order = {name: place for place, name in enumerate(matching.equations)}
    rates: dict[tuple[str | None, str | None, bool | None], list[Expr]] = defaultdict(list)
    for each in sorted(
        matching.movements, key=lambda each: (not each.target, order[each.target or each.source or ""])
    ):
        rates[each.source, each.target, each.new_infection].append(each.rate)
    flows = {}
    for (source, target, is_new), terms in rates.items():
        name = _name(source, target, "_new" if is_new and (source, target, False) in rates else "", taken)
        taken.add(name)
        location = matching.equations[target or source or ""].location
        flows[name] = Flow(name, source, target, gathered(terms), new_infection=is_new, location=location)
    return flows


def _name(source: str | None, target: str | None, suffix: str, taken: Collection[str]) -> str:
    """`S_to_E`, `into_S` or `out_of_S`, with any strata last, as in `S_to_E[north]`."""
    ends = [end.removesuffix("]").partition("[") for end in (source, target) if end]
    prefix = "" if source and target else "into_" if target else "out_of_"
    stem = prefix + "_to_".join(end[0] for end in ends)
    strata = ",".join(dict.fromkeys(end[2] for end in ends if end[2]))
    while (name := stem + suffix + (f"[{strata}]" if strata else "")) in taken:
        suffix += "_"
    return name


def _check_sums(model: Model, matching: Matching) -> None:
    """Compare numbers, which share no step with the algebra that found the flows."""
    samples = matching.samples
    roots = [each.expression for each in matching.equations.values()]
    roots += [flow.rate for flow in model.flows.values()]
    values = Evaluator(roots, samples.meanings)(samples.values)
    gaps = dict(zip(matching.equations, values, strict=False))
    sizes = {name: np.abs(value) for name, value in gaps.items()}
    with np.errstate(all="ignore"):
        for flow, rate in zip(model.flows.values(), values[len(gaps) :], strict=True):
            for end, sign in ((flow.source, 1), (flow.target, -1)):
                if end:
                    gaps[end], sizes[end] = gaps[end] + sign * rate, sizes[end] + np.abs(rate)
        for name, gap in gaps.items():
            if np.any(np.abs(gap) > 1e-7 * sizes[name]):
                raise ComputationError(
                    Fault.BAD_MODEL("the flows found for '{name}' do not sum to its equation", name=name),
                    matching.equations[name].location,
                    say("Write the model with `flows`, and please report this."),
                )


def _unmarked_entries(model: Model, matching: Matching) -> Iterator[Movement]:
    """Arrivals among the infected that have no source, and that the infected drive."""
    infected = set(model.infected)
    for each in matching.movements:
        unmarked = not each.source and each.target in infected and each.new_infection is None
        if unmarked and infected.intersection(names_in([each.rate], model.meanings)):
            yield each


def _marking(arrival: Movement) -> str:
    return say(
        "Under `new_infections:`, write `{target}: {rate}`, with any other new infections there, if it is "
        "one; leave it out, or write `{target}: 0`, if it is not.",
        target=arrival.target,
        rate=to_text(arrival.rate)[:200],
    )


def _unclear(model: Model, matching: Matching, ends: UnmatchedTerms, marking: str) -> Iterator[InputError]:
    for arrival in _unmarked_entries(model, matching):
        parent = ends.parent(arrival)
        if parent in model.infected and ends.could_leave(arrival, parent or ""):
            yield InputError(
                Fault.BAD_MODEL(
                    "{rate} arrives in '{target}' and never leaves '{parent}' by that name, so it may be a "
                    "new infection or a later stage of one, and R0 depends on which",
                    rate=quoted(arrival.rate),
                    target=arrival.target,
                    parent=parent,
                ),
                matching.equations[arrival.target or ""].location,
                marking
                or say("Write the same term in both equations, or mark it.") + " " + _marking(arrival),
            )


def _unsourced_infections(model: Model, matching: Matching, marking: str) -> Iterator[Caution]:
    """Say how terms such as infected births were counted, since papers differ."""
    algebra = matching.algebra
    for arrival in _unmarked_entries(model, matching):
        gain = algebra(arrival.rate)
        # With 1 - I in the place of S, an infection has no source but is plainly an infection.
        saturates = any(not algebra.linear_in(each) for each in negative(gain))
        if all(map(algebra.linear_in, positive(gain))) and not saturates:
            yield Caution(
                Code.MODEL_FILE,
                "{rate} is counted as new infections in '{target}'",
                {"rate": quoted(arrival.rate), "target": arrival.target},
                location=matching.equations[arrival.target or ""].location,
                hint=marking or _marking(arrival),
            )
