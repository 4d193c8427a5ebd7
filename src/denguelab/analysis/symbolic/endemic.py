"""The endemic polynomial as a paper would give it, with the condition for a unique positive root."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from denguelab.analysis.equilibria import Equilibria
from denguelab.analysis.symbolic.elimination import written_out
from denguelab.analysis.symbolic.inequalities import Prover
from denguelab.analysis.symbolic.products import NOUGHT, Product, TooHardError
from denguelab.analysis.symbolic.reduction import Reducer, Reduction, Roots
from denguelab.analysis.symbolic.reproduction import Threshold
from denguelab.analysis.symbolic.results import Endemic, Formula, endemic_name
from denguelab.analysis.symbolic.trial import close, confirmed
from denguelab.analysis.symbolic.work import Work
from denguelab.core.messages import say


def endemic(work: Work, found: Equilibria, strain: str, threshold: Threshold | None) -> Endemic:
    """The states with that strain alone. `threshold` is its reproduction number."""
    reducer = Reducer(work, found.strains[strain], f"[{strain}]" * (len(found.strains) > 1))
    reduction = reducer.reduce()
    work.algebra.effort.renew()
    values = [written_out(work.algebra, reduction.coefficients[0]), *reduction.coefficients[1:]]
    if threshold:
        for name in reduction.zeros:
            value = work.algebra.substituted(threshold.value, work.symbols.numbers[name], NOUGHT)
            threshold = replace(threshold, value=value)
        work.write.add_threshold(threshold.expression, threshold.value)
    if Prover(work).sign(values[-1]) < 0:
        values = [-each for each in values]
    names = work.write.fresh_series(len(values), reducer.label)
    coefficients = [work.formula(name, work.write(each)) for name, each in zip(names, values, strict=True)]
    roots = reducer.roots(reduction, work.trial(each.expression for each in coefficients))
    if roots is None:
        raise TooHardError(say("it could not be confirmed numerically"))
    root, state = next(iter(roots.states.items())) if len(roots.states) == 1 else (None, {})
    about = (
        say("the force of infection on {source}", source=reducer.source)
        if reducer.source
        else say("one infected compartment")
    )
    return Endemic(
        strain=strain,
        unknown=Formula(reducer.name, work.write(reduction.meaning), root, about),
        coefficients=tuple(reversed(coefficients)),
        state=tuple(
            Formula(endemic_name(name), work.write(each), state.get(name))
            for name, each in reduction.state.items()
        ),
        solved=tuple(_solved(reducer, reduction, values, root, state)) if len(values) == 2 else (),
        roots=tuple(roots.states),
        condition=_condition(work, names, values, threshold),
        agreement=_agreement(roots, found, strain),
        without=tuple(reduction.zeros),
    )


def _solved(
    reducer: Reducer,
    reduction: Reduction,
    values: Sequence[Product],
    number: float | None,
    state: dict[str, float],
) -> Iterator[Formula]:
    """The root of a linear polynomial, and the infected hosts at it."""
    work, root = reducer.work, -values[0] / values[1]
    yield Formula(reducer.name, work.write(root), number)
    hosts = next(each for each in work.model.populations if (reducer.source or reducer.members[0]) in each)
    point = {**work.trial.point, reducer.name: work.trial([work.write(root)])[:, 0]}
    exact = written_out(work.algebra, root)
    for name in (each for each in reducer.members if each in hosts and reduction.state.get(each)):
        own = written_out(work.algebra, reduction.state[name])
        written = work.write(work.algebra.substituted(own, reducer.unknown, exact))
        ours, expected = work.trial([written, work.write(reduction.state[name])], point).T
        compared = np.isfinite(ours + expected) & work.trial.usable(bool(reduction.zeros))
        if confirmed(close(ours, expected), compared):
            yield Formula(endemic_name(name), written, state.get(name))


def _agreement(roots: Roots, found: Equilibria, strain: str) -> str:
    own = [each.state for each in found.states if each.strains == (strain,)]
    matched = sum(
        any(np.allclose([each[name] or 0 for name in state], [*state.values()], 1e-5, 0) for each in own)
        for state in roots.states.values()
    )
    count = len(roots.states)
    if count > 1:
        template = (
            "At the model's values {count} roots give a state with infection and nothing negative, {search}."
        )
    elif count:
        template = (
            "At the model's values one root gives a state with infection and nothing negative, {search}."
        )
    else:
        template = (
            "At the model's values no root gives a state with infection and nothing negative, {search}."
        )
    search = say("as the numerical search found")
    if not matched == len(own) == count:
        search = say(
            "whereas the numerical search found {found}, with {matched} in common",
            found=len(own),
            matched=matched,
        )
    return say(template, count=count, search=search)


def _condition(
    work: Work, names: Sequence[str], values: Sequence[Product], threshold: Threshold | None
) -> str:
    """When there is exactly one positive root. The coefficients start from the power 0."""
    constant, *higher = values
    prover, known = Prover(work), []
    scale = threshold and -constant / work.algebra.less_one(threshold.value)
    if (
        threshold
        and scale
        and _follows(constant, scale)
        and all(prover.sign(each) > 0 for each in (scale, higher[-1]))
    ):
        name = threshold.name
        if len(higher) == 2 and (prover.sign(higher[0]) < 0 or _undecided(work, higher[0])):
            return _quadratic(work, names, name, (scale, higher[-1]))
        if all(prover.sign(each) >= 0 for each in higher):
            template = "There is exactly one positive root if {name} > 1, and none otherwise, {scope}."
            return say(template, name=name, scope=prover.scope())
        template = "{constant} is negative exactly when {name} > 1, and then there is a positive root."
        known.append(say(template, constant=names[0], name=name))
    if len(higher) == 1:
        template = "The root is positive exactly when {constant} and {linear} have opposite signs."
        return say(template, constant=names[0], linear=names[1])
    signs = [each.level > 0 for each in values if each.level]
    changes = sum(first != second for first, second in pairwise(signs))
    template = (
        "By Descartes' rule there is exactly one positive root if the coefficients change sign once, and "
        "none if they never do. At the model's values the number of changes is {changes}."
    )
    return " ".join([*known, say(template, changes=changes)])


def _follows(constant: Product, scale: Product) -> bool:
    """Whether the factor that vanishes at the threshold is indeed one of the constant term's."""
    excess = constant / scale
    return all(factor in constant.powers for factor, power in excess.powers.items() if power > 0)


def _undecided(work: Work, value: Product) -> bool:
    """Whether the sign rests on a difference that is more than a share such as 1 - u."""
    prover = Prover(work)
    prover.sign(value)
    return any(factor.size > 4 for factor, _ in prover.provisos)


def _quadratic(work: Work, names: Sequence[str], number: str, positive: Sequence[Product]) -> str:
    prover = Prover(work)
    for each in positive:
        prover.sign(each)
    constant, linear, square = names
    template = (
        "{square} is positive, and {constant} is negative exactly when {number} > 1, {scope}. So there is "
        "exactly one positive root if {number} > 1. With {number} < 1 there are two if {linear} < 0 and "
        "{linear}² > 4 {square} {constant}, which is the backward case, and none if {linear} ≥ 0 or "
        "{linear}² < 4 {square} {constant}."
    )
    return say(template, square=square, constant=constant, number=number, scope=prover.scope(), linear=linear)
