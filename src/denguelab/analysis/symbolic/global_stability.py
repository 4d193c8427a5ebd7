"""The conditions of Castillo-Chavez, Feng and Huang (2002) for a globally stable disease-free state.

With X the uninfected compartments and I the infected, H1 asks that X tends to X* when I = 0. H2 asks that I'
is at most (F - V) I throughout the invariant region, and that F - V has no negative entry off its diagonal.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from denguelab.analysis.equilibria import Equilibria
from denguelab.analysis.matrices import jacobian
from denguelab.analysis.symbolic.free_states import ReferenceState, free_rates, sparse
from denguelab.analysis.symbolic.inequalities import Cap, Prover
from denguelab.analysis.symbolic.products import Product
from denguelab.analysis.symbolic.region import Region
from denguelab.analysis.symbolic.trial import stoichiometry
from denguelab.analysis.symbolic.verdicts import REFUTED, SHOWN, UNDECIDED, Verdict, tried
from denguelab.analysis.symbolic.work import Work
from denguelab.core.messages import marked, say
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import ZERO

FIRST = marked("H1. Without infection, every run tends to the disease-free state")
SECOND = marked("H2. Infection never grows faster than it does at the disease-free state")
_SAMPLES = 4000

State = Mapping[str, float]


def _disease_free(work: Work) -> dict[str, float]:
    return {name: float(np.ravel(work.trial.settled[name])[0]) for name in work.model.compartments}


def _within(state: State, caps: Sequence[Cap]) -> bool:
    gaps = ((cap, sum(state[name] for name in cap.members) / (cap.limit.level or 1e-300) - 1) for cap in caps)
    return all((abs(gap) if cap.reached and cap.limit.level else gap) <= 1e-9 for cap, gap in gaps)


def free_stability(work: Work, found: Equilibria, region: Region) -> Verdict:
    """Another state of rest refutes H1. Linear equations that decay show it."""
    model, reference, symbols = work.model, _disease_free(work), work.symbols
    names = [name for name in work.active if name not in model.infected]
    rates = free_rates(work)
    if not all(np.isfinite(reference[name]) for name in names):
        return Verdict(say(FIRST), UNDECIDED, say("No disease-free state was found."))
    flows = Evaluator(rates)
    effects = stoichiometry(model, names)
    laws = work.search.laws.weights
    size = max((abs(reference[name]) for name in names), default=0.0)
    for other in _other_states(found, reference, names):
        amounts = flows.stacked({**symbols.levels, **other})
        resting = (np.abs(amounts @ effects) <= 1e-9 * np.abs(amounts) @ np.abs(effects)).all()
        apart = any(abs(other[name] - reference[name]) > 1e-6 * size for name in names)
        kept = np.allclose(
            *(laws @ [np.nan_to_num(each[n]) for n in model.compartments] for each in (other, reference))
        )
        if resting and apart and kept and _within(other, region.caps):
            reasons = [
                say(
                    "The counterexample is another state of rest without infection, so a run from it stays "
                    "there."
                )
            ]
            if any(
                any(map(reference.get, each)) and not any(map(other.get, each)) for each in model.populations
            ):
                reasons.append(
                    say(
                        "It lacks a whole population; H1 may still hold for runs that start with every "
                        "population."
                    )
                )
            return Verdict(say(FIRST), REFUTED, " ".join(reasons), other)
    changes = symbols.changes(symbols.values(rates))
    if all(_linear(work, changes[name]) for name in names):
        equations = model.balance(zip(model.flows.values(), rates, strict=True))
        slopes = jacobian([equations[name] for name in names], names)
        matrix = slopes.dense(slopes.values({**symbols.levels, **reference}))
        conserved = int(laws[:, ~work.balance.infected].any(axis=1).sum())
        real = np.linalg.eigvals(matrix).real if np.isfinite(matrix).all() else np.zeros(len(names) + 1)
        if (real >= -1e-12 * np.abs(matrix).max(initial=0.0)).sum() <= conserved:
            reason = say(
                "The equations are then linear, and at the model's values they only decay, conserved totals "
                "aside."
                if conserved
                else "The equations are then linear, and at the model's values they only decay."
            )
            return Verdict(say(FIRST), SHOWN, reason)
    return Verdict(
        say(FIRST),
        UNDECIDED,
        say(
            "The proof that is tried needs linear equations that decay. No other state of rest was found in "
            "the region."
        ),
    )


def _other_states(found: Equilibria, reference: State, names: Sequence[str]) -> Iterator[dict[str, float]]:
    """The other equilibria; then, for a continuum, the state with half of a compartment gone or moved."""
    for each in found.states:
        if not each.endemic:
            yield {name: value or 0.0 for name, value in each.state.items()}
    known = {name: float(np.nan_to_num(value)) for name, value in reference.items()}
    for name in [each for each in names if reference[each]][:10]:
        half = {**known, name: reference[name] / 2}
        yield half
        yield from (
            {**half, other: reference[other] + reference[name] / 2} for other in names if other != name
        )


def _linear(work: Work, value: Product) -> bool:
    states, degree = work.symbols.states, 0
    for factor, power in value.powers.items():
        if factor.inside & states:
            direct = all(not work.algebra.singles[each].inside & states for each in factor.symbols - states)
            own = max(sum(term[each] for each in states) for term in factor.polynomial)
            degree += own * power if direct and power > 0 else 2
    return degree <= 1


def comparison(work: Work, reference: ReferenceState, region: Region) -> Verdict:
    if refuted := _counterexample(work, region):
        reasons, state = [refuted[0]], refuted[1]
        if region.limiting != region.caps and _proof(work, reference, region.limiting):
            reasons.append(
                say(
                    "H2 does hold where the totals that tend to their limits have reached them, as papers "
                    "often assume."
                )
            )
        return Verdict(say(SECOND), REFUTED, " ".join(reasons), state)
    if region.verdict.verdict != SHOWN:
        return Verdict(say(SECOND), UNDECIDED, say("It needs an invariant region, and none was shown."))
    if prover := _proof(work, reference, region.caps):
        reason = say(
            "No entry of (F − V) I − dI/dt is negative anywhere in the region, {scope}.", scope=prover.scope()
        )
        return Verdict(say(SECOND), SHOWN, reason)
    return Verdict(say(SECOND), UNDECIDED, tried(_SAMPLES))


def _proof(work: Work, reference: ReferenceState, caps: Sequence[Cap]) -> Prover | None:
    if not (reference.closed and reference.draws[0]):
        return None
    algebra, symbols, prover = work.algebra, work.symbols, Prover(work)
    new, moves = (sparse(work, each, {**reference.state, **reference.zeros}) for each in work.matrices)
    changes = symbols.changes(symbols.values(symbols.rates, reference.zeros))
    prover.provisos = {(algebra.singles[symbols.numbers[name]], "="): None for name in reference.zeros}
    for name in new:
        entries = [*new[name].items(), *((column, -each) for column, each in moves[name].items())]
        if not all(prover.not_negative(each) for column, each in entries if column != name):
            return None
        terms = (each * algebra.single(symbols.numbers[column]) for column, each in entries)
        if not prover.not_negative(algebra.add(*terms, -changes[name]), caps):
            return None
    return prover


def _samples(work: Work, caps: Sequence[Cap]) -> dict[str, np.ndarray]:
    """States in the region, with few digits where a total allows.

    Without a region there is only the start.
    """
    random = np.random.default_rng(0)
    states = {name: np.full(_SAMPLES, work.model.values[name]) for name in work.model.compartments}
    for cap in caps:
        shares = random.dirichlet(np.full(len(cap.members) + (not cap.reached), 0.4), _SAMPLES)
        # Whole twentieths read well; the second half of the states also looks between them.
        coarse = np.diff(np.round(20 * np.cumsum(shares, axis=1)), prepend=0) / 20
        shares[: _SAMPLES // 2] = coarse[: _SAMPLES // 2]
        states |= dict(zip(cap.members, cap.limit.level * shares.T, strict=False))
    return states


def _counterexample(work: Work, region: Region) -> tuple[str, State] | None:
    model, symbols = work.model, work.symbols
    at_reference = {**symbols.levels, **_disease_free(work)}
    new, moves = (
        np.array(
            [
                Evaluator([each[row].get(n, ZERO) for n in model.infected]).stacked(at_reference)
                for row in each
            ]
        )
        for each in work.matrices
    )
    states = _samples(work, region.caps)
    infected = np.array([states[name] for name in model.infected]).T
    equations = Evaluator(symbols.written(model.equations[name] for name in model.infected))
    actual = equations.stacked({**symbols.levels, **states}, (_SAMPLES,))
    linear, sizes = infected @ (new - moves).T, infected @ (np.abs(new) + np.abs(moves)).T
    with np.errstate(all="ignore"):
        broken = np.isfinite(actual) & (actual - linear > 1e-7 * (sizes + np.abs(actual)))
    if not broken.any():
        return None
    # The simplest counterexample has the fewest compartments in use.
    failing = np.flatnonzero(broken.any(axis=1))
    at = failing[np.sum([each[failing] != 0 for each in states.values()], axis=0).argmin()]
    row = int(broken[at].argmax())
    place = say(
        "The counterexample lies in the region."
        if region.caps
        else "The counterexample is the initial state."
    )
    change = say(
        "There {name} changes by {actual:,.6g} per {unit}, more than the {linear:,.6g} that F − V gives.",
        name=model.infected[row],
        actual=actual[at, row],
        unit=model.time_unit,
        linear=linear[at, row],
    )
    return f"{place} {change}", {name: float(each[at]) for name, each in states.items()}


def conclusion(first: Verdict, second: Verdict, found: Equilibria, r0: float) -> str:
    shown = first.verdict == second.verdict == SHOWN
    if r0 < 1 and any(each.endemic for each in found.states):
        return say(
            "The disease-free state is not globally stable: R0 is below 1, yet an endemic state exists."
        )
    if shown and r0 < 1:
        return say(
            "Both conditions hold and R0 is below 1, so the disease-free state is globally stable in the "
            "region."
        )
    template = (
        "Both conditions hold, so the disease-free state is globally stable wherever they do and R0 < 1."
        if shown
        else "The conditions are sufficient, not necessary, and they are not both shown. So this proof does "
        "not settle whether the disease-free state is globally stable when R0 < 1."
    )
    unstable = [say("At the model's values R0 is above 1, so it is unstable.")] if r0 > 1 else []
    return " ".join([say(template), *unstable])
