"""Every closed form of a model, each step with its own allowance, and the names for their recurring sums."""

import math
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any

from denguelab.analysis.cautions import Code
from denguelab.analysis.equilibria import Equilibria, equilibria
from denguelab.analysis.equilibria.balance import Balance
from denguelab.analysis.snapshot import snapshot
from denguelab.analysis.symbolic import global_stability as stability
from denguelab.analysis.symbolic import region
from denguelab.analysis.symbolic.abbreviation import abbreviated
from denguelab.analysis.symbolic.endemic import endemic
from denguelab.analysis.symbolic.free_states import (
    ReferenceState,
    free_states,
    offspring_numbers,
    unsolved_reference,
)
from denguelab.analysis.symbolic.positivity import positivity
from denguelab.analysis.symbolic.products import Effort, TooHardError
from denguelab.analysis.symbolic.reproduction import Reproduction, matrices, reproduction
from denguelab.analysis.symbolic.results import ClosedForms, Endemic, Formula
from denguelab.analysis.symbolic.symbols import Symbols
from denguelab.analysis.symbolic.verdicts import SHOWN, UNDECIDED, Conditions, Verdict
from denguelab.analysis.symbolic.work import FAILURES, Work, cause
from denguelab.core.cautions import Caution
from denguelab.core.errors import DenguelabError
from denguelab.core.messages import marked, say
from denguelab.core.words import listed
from denguelab.model import Model
from denguelab.model.expression import Call, Expr, Name, Number, names_in

_MOST_FOR_A_POLYNOMIAL, _MOST_STRAINS = 30, 4

# Operations on terms for each step: about two seconds, where a published model needs a tenth of that.
EFFORT = 600_000


def derive(
    model: Model, found: Equilibria | None = None, effort: int = EFFORT
) -> tuple[ClosedForms, Conditions]:
    """The closed forms and the verdicts, for the rates as they are at time 0. `found` are its equilibria."""
    held = snapshot(model)
    try:
        if not held.infected:
            raise TooHardError(say("the model does not list its infected compartments"))
        work = Work(Symbols(held, Effort(effort)), Balance(held))
        found = found or equilibria(held)
    except (*FAILURES, DenguelabError) as error:
        template = "No closed forms are given, and the results are numerical: {cause}."
        why = Caution(Code.NO_CLOSED_FORM, template, {"cause": cause(error)})
        return ClosedForms(notes=(why.text,), why_no_r0=(why,)), _without_algebra(held, cause(error))
    forms, reference = _forms(work, found)
    return _with_abbreviations(work, (forms, _conditions(work, reference, found)))


def _undecided(claim: str, why: str) -> Verdict:
    return Verdict(say(claim), UNDECIDED, say("No proof was reached: {cause}.", cause=why))


def _without_algebra(model: Model, why: str) -> Conditions:
    area, first, second = (
        _undecided(each, why) for each in (region.CLAIM, stability.FIRST, stability.SECOND)
    )
    return Conditions(
        positivity(model, None), area, (), first, second, say("Global stability is not settled.")
    )


def _conditions(work: Work, reference: ReferenceState, found: Equilibria) -> Conditions:
    positive = positivity(work.model, work)
    area = work.bounded(
        lambda: region.region(work, positive), lambda why: region.Region(_undecided(region.CLAIM, why))
    )
    if area.rescues_positivity:
        reason = say(
            "This holds at the model's values for runs that start within the limits below, as the model "
            "does. For any other start it is {verdict}.",
            verdict=say(positive.verdict),
        )
        positive = Verdict(positive.claim, SHOWN, reason)
    first = work.bounded(
        lambda: stability.free_stability(work, found, area), partial(_undecided, stability.FIRST)
    )
    second = work.bounded(
        lambda: stability.comparison(work, reference, area), partial(_undecided, stability.SECOND)
    )
    conclusion = stability.conclusion(first, second, found, work.trial.r0)
    return Conditions(positive, area.verdict, area.bounds, first, second, conclusion)


def _forms(work: Work, found: Equilibria) -> tuple[ClosedForms, ReferenceState]:
    forms, reference, basic = ClosedForms(), unsolved_reference(work), Reproduction()
    with work.attempt(marked("No closed form of the offspring number is given: {cause}.")):
        forms = replace(forms, offspring=tuple(offspring_numbers(work)))
    if not math.isfinite(work.trial.r0):
        template = "No closed forms are given, since the model has no disease-free state at which R0 exists."
        why = Caution(Code.NO_CLOSED_FORM, template)
        return replace(forms, notes=(why.text,), why_no_r0=(why,)), reference
    with work.attempt(marked("No closed form of the disease-free state is given: {cause}.")):
        states, reference = free_states(work)
        forms = replace(forms, disease_free=states)
    if reference.zeros:
        work.note(
            marked("The disease-free state and R0 are for {names} at 0, as set."),
            names=listed(reference.zeros),
        )
    with work.attempt(marked("No closed form of F and V is given: {cause}.")):
        new, moves = matrices(work, reference)
        forms = replace(forms, infected=work.model.infected, new=new, moves=moves)
    earlier = len(work.notes)
    with work.attempt(marked("No closed form of R0 is given: {cause}.")):
        basic = reproduction(work, reference, found.strains)
    forms = replace(forms, parts=basic.parts, r0=basic.r0, r0_by_parts=basic.by_parts, checks=basic.checks)
    why_no_r0 = () if basic.r0 else tuple(work.notes[earlier:])
    if not reference.closed and (forms.new or basic.r0):
        work.note(
            marked(
                "Starred compartments stand for their numerical disease-free values; the empty ones are left "
                "out."
            )
        )
    general = reference.closed and not reference.zeros
    polynomials = tuple(_endemic(work, basic if general else Reproduction(), found))
    notes = tuple(each.text for each in work.notes)
    return replace(forms, endemic=polynomials, notes=notes, why_no_r0=why_no_r0), reference


def _endemic(work: Work, basic: Reproduction, found: Equilibria) -> Iterator[Endemic]:
    if len(work.active) > _MOST_FOR_A_POLYNOMIAL or len(found.strains) > _MOST_STRAINS:
        work.note(marked("No closed form of the endemic state is given: the model is too large."))
        return
    template = marked("No closed form of the endemic state is given: {cause}.")
    if len(found.strains) > 1:
        template = marked("No closed form of the state with strain {strain} alone is given: {cause}.")
    for strain in found.strains:
        with work.attempt(template, strain=strain):
            yield endemic(work, found, strain, basic.thresholds.get(strain))
    if len(found.strains) > 1:
        work.note(marked("States with more than one strain are found numerically only."))


def _mapped(value: Any, change: Callable[[Expr], Expr]) -> Any:
    """A result with every expression in it changed."""
    if isinstance(value, Number | Name | Call):
        return change(value)
    if isinstance(value, tuple):
        return tuple(_mapped(each, change) for each in value)
    if is_dataclass(value) and not isinstance(value, type):
        return replace(
            value, **{each.name: _mapped(getattr(value, each.name), change) for each in fields(value)}
        )
    return value


def _with_abbreviations(
    work: Work, results: tuple[ClosedForms, Conditions]
) -> tuple[ClosedForms, Conditions]:
    # The rates of leaving, on the diagonal of V, are numbered first.
    formulas: list[Expr] = [row[at] for at, row in enumerate(results[0].moves)]

    def gather(expression: Expr) -> Expr:
        formulas.append(expression)
        return expression

    _mapped(results, gather)
    own = work.bounded(work.write.own_names, lambda _: {})
    constants = {*work.symbols.levels} - {*work.model.compartments}
    varying = set(names_in(formulas)) - constants
    short, meanings = abbreviated(formulas, varying, {*work.model.names, *work.trial.meanings}, own)
    named = tuple(
        work.formula(name, each)
        if name not in own.values()
        else Formula(name, each, work.symbols.levels[name])
        for name, each in meanings.items()
    )
    forms, conditions = _mapped(results, short.__getitem__)
    return replace(forms, abbreviations=named), conditions
