"""A bounded region that runs cannot leave: a limit on each total, at which that total cannot rise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from denguelab.analysis.symbolic.inequalities import Cap, Prover
from denguelab.analysis.symbolic.products import NOUGHT, Product, TooHardError, alone
from denguelab.analysis.symbolic.results import Formula
from denguelab.analysis.symbolic.verdicts import REFUTED, SHOWN, UNDECIDED, Bound, Verdict
from denguelab.analysis.symbolic.work import Work
from denguelab.core.graphs import reached
from denguelab.core.messages import marked, say
from denguelab.core.words import listed

CLAIM = marked("A bounded region is invariant")
_MOST_COMPARTMENTS = 60

Group = tuple[str, ...]


@dataclass(frozen=True)
class Region:
    verdict: Verdict
    # A cap is `reached` if its total is conserved.
    caps: tuple[Cap, ...] = ()
    bounds: tuple[Bound, ...] = ()
    # The same caps, but `reached` also where a total that is at its limit stays there.
    limiting: tuple[Cap, ...] = ()
    # True if positivity holds within the caps, though it was not shown outside them.
    rescues_positivity: bool = False


class _Seeker:
    def __init__(self, work: Work) -> None:
        self.work, self.algebra, symbols = work, work.algebra, work.symbols
        self.amounts = symbols.values(symbols.rates)
        self.changes = symbols.changes(self.amounts)
        self.start = dict(zip(symbols.initial, symbols.values(symbols.initial.values()), strict=True))
        self.prover = Prover(work)
        self.caps: list[Cap] = []

    def rate(self, group: Group) -> Product:
        return self.algebra.add(*(self.changes[name] for name in group))

    def initial(self, group: Group) -> Product:
        return self.algebra.add(*(self.start[name] for name in group))

    def holds(self, group: Group, limit: Product, prover: Prover) -> bool:
        others = [each for each in self.caps if each.members != group]
        return prover.not_negative(-self.rate(group), [*others, Cap(group, limit, True)])

    def cap(self, group: Group) -> bool:
        """Find and keep the lowest limit that can be proved."""
        if not self.rate(group):
            self.caps.append(Cap(group, self.initial(group), True))
            return True
        limits = [each for each in dict.fromkeys(self._limits(group)) if each.level >= 0]
        for limit in [*sorted(limits, key=lambda each: (not each, each.level)), self.initial(group)]:
            if limit and self.holds(group, limit, self.prover):
                self.caps.append(Cap(group, limit))
                return True
        return False

    def _limits(self, group: Group) -> Iterator[Product]:
        """Where the total, or a flow into it, would stop if it were all in one compartment."""
        numbers = self.work.symbols.numbers
        flows = zip(self.work.model.flows.values(), self.amounts, strict=True)
        arriving = [amount for flow, amount in flows if flow.target in group and flow.source not in group]
        for value in (self.rate(group), *arriving):
            for name in group:
                fixed = {other: NOUGHT for other in group if other != name}
                fixed |= {other: cap.limit for cap in self.caps for other in cap.members}
                try:
                    own = value
                    for other, level in fixed.items():
                        own = self.algebra.substituted(own, numbers[other], level)
                except ZeroDivisionError:
                    continue
                for factor, power in own.powers.items():
                    if power > 0 and numbers[name] in factor.symbols:
                        constant, *higher = self.algebra.coefficients(alone(factor), numbers[name])
                        if len(higher) == 1 and not (constant / higher[0]).inside & self.work.symbols.states:
                            yield -constant / higher[0]

    def grows(self, group: Group) -> bool:
        """Whether the total rises for ever: by at least a fixed amount, or a fixed share of itself."""
        rate, total = self.rate(group), self.algebra.add(*self.work.variables(group).values())
        at_start = self.initial(group)
        speed = rate
        for name, level in self.start.items():
            speed = self.algebra.substituted(speed, self.work.symbols.numbers[name], level)
        if not (speed.level > 0 and at_start.level > 0):
            return False
        slow = speed * Product(Fraction(1, 1000))
        return any(
            Prover(self.work).not_negative(self.algebra.add(rate, -floor))
            for floor in (slow, slow * total / at_start)
        )


def _stages(work: Work, group: Group) -> list[Group]:
    """The compartments that infection does not reach by flows, such as larvae, one by one; then the rest."""
    flows = [each for each in work.model.flows.values() if each.source in group and each.target in group]
    infected = set(work.model.infected)
    adult = {str(end) for each in flows if infected & (ends := {each.source, each.target}) for end in ends}
    onward = {name: [str(each.target) for each in flows if each.source == name] for name in group}
    adult = reached(adult, onward)
    young: list[Group] = [(name,) for name in group if name not in adult]
    return [*young, tuple(name for name in group if name in adult)] if adult else young


def region(work: Work, positivity: Verdict) -> Region:
    if len(work.active) > _MOST_COMPARTMENTS:
        template = "limits are sought for at most {most_compartments} compartments"
        raise TooHardError(say(template, most_compartments=_MOST_COMPARTMENTS))
    model, seeker = work.model, _Seeker(work)
    groups = [
        own for each in model.populations if (own := tuple(name for name in each if name in work.active))
    ]
    signed = [each for each in groups if any(model.compartments[name].signed for name in each)]
    pending = [each for each in groups if each not in signed]
    for split in (False, True):
        pending = [part for each in pending for part in (_stages(work, each) if split else [each])]
        while pending != (pending := [each for each in pending if not seeker.cap(each)]):
            pass
    limits = [work.write(work.write.simplest(cap.limit)) for cap in seeker.caps]
    bounds = tuple(
        Bound(cap.members, Formula(_total(cap.members), limit, cap.limit.level))
        for cap, limit in zip(seeker.caps, limits, strict=True)
    )
    inside = positivity.verdict != SHOWN and _positive_within(seeker)
    if positivity.verdict != SHOWN and not inside:
        reason = say("It rests on positivity, which is {verdict}.", verdict=say(positivity.verdict))
        return Region(replace(positivity, claim=say(CLAIM), reason=reason))
    if left := [*pending, *signed]:
        return Region(_unbounded(seeker, groups, left), bounds=bounds, rescues_positivity=inside)
    reasons = [say("At its limit no total can rise, {scope}.", scope=seeker.prover.scope())]
    if counters := [name for name in model.compartments if name not in work.active]:
        reasons.append(say("Pure counters ({names}) are left out.", names=listed(counters)))
    limiting = tuple(
        replace(
            cap, reached=Prover(work).not_negative(seeker.rate(cap.members), [replace(cap, reached=True)])
        )
        for cap in seeker.caps
    )
    verdict = Verdict(say(CLAIM), SHOWN, " ".join([*reasons, *_starts_outside(seeker)]))
    return Region(verdict, tuple(seeker.caps), bounds, limiting, inside)


def _positive_within(seeker: _Seeker) -> bool:
    """Whether the start is within the caps, and no empty compartment can fall there, as with N - S - I."""
    work = seeker.work
    if _above(seeker):
        return False
    return all(
        seeker.prover.not_negative(
            work.algebra.substituted(seeker.changes[name], work.symbols.numbers[name], NOUGHT), seeker.caps
        )
        for name, each in work.model.compartments.items()
        if not each.signed
    )


def _above(seeker: _Seeker) -> list[Group]:
    """The totals that start above their limits."""
    caps = seeker.caps
    return [cap.members for cap in caps if seeker.initial(cap.members).level > cap.limit.level * (1 + 1e-9)]


def _total(group: Group) -> str:
    return " + ".join(group) if len(group) <= 8 else f"{' + '.join(group[:3])} + ... + {group[-1]}"


def _unbounded(seeker: _Seeker, groups: Sequence[Group], left: Sequence[Group]) -> Verdict:
    model = seeker.work.model
    for group in groups:
        if any(set(each) <= set(group) for each in left) and seeker.grows(group):
            start = {name: model.values[name] for name in model.compartments}
            reason = say("From the initial state, {total} grows without limit.", total=_total(group))
            return Verdict(say(CLAIM), REFUTED, reason, start)
    totals = "; ".join(map(_total, left[:4]))
    return Verdict(say(CLAIM), UNDECIDED, say("No limit was found for {totals}.", totals=totals))


def _starts_outside(seeker: _Seeker) -> Iterator[str]:
    if starts := {each: seeker.initial(each) for each in _above(seeker)}:
        totals = listed([f"{_total(each)} = {start.level:,.10g}" for each, start in starts.items()], 4)
        yield say("The model starts outside the region, with {totals}.", totals=totals)
        if all(seeker.holds(each, start, Prover(seeker.work)) for each, start in starts.items()):
            yield say("A starting total serves as a limit too.")
