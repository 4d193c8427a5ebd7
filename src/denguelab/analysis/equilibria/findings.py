"""What a list of equilibria says about elimination, coexistence and persistence."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import permutations

from denguelab.analysis.equilibria.results import Equilibrium
from denguelab.core.messages import say

_MOST_LISTED = 6


def findings(states: Sequence[Equilibrium], strains: Collection[str]) -> Iterator[str]:
    if not states:
        yield say("No equilibrium was found. A population that grows without limit has none.")
        return
    kinds = ", ".join(f"{count} {say(kind)}" for kind, count in Counter(each.kind for each in states).items())
    template = (
        "The search found 1 equilibrium: {kinds}."
        if len(states) == 1
        else "The search found {count} equilibria: {kinds}."
    )
    yield say(template, count=len(states), kinds=kinds)
    yield from _stability(states)
    for resident, invader, number in _invasions(states, strains):
        if abs(number - 1) < 1e-9:
            template = (
                "Where strain {resident} is alone, strain {invader} is neutral: its invasion number is "
                "{number:.6g}."
            )
        elif number > 1:
            template = (
                "Where strain {resident} is alone, strain {invader} invades: its invasion number is "
                "{number:.6g}."
            )
        else:
            template = (
                "Where strain {resident} is alone, strain {invader} cannot invade: its invasion number is "
                "{number:.6g}."
            )
        yield say(template, resident=resident, invader=invader, number=number)
    yield from competition(states, strains)
    if len(strains) > 1:
        yield from _persistence(states, strains)


def _stability(states: Sequence[Equilibrium]) -> Iterator[str]:
    stable = [(number, each) for number, each in enumerate(states, 1) if each.stable]
    template = "number {number}, {title}"
    named = [say(template, number=number, title=each.title) for number, each in stable[:_MOST_LISTED]]
    which = "; ".join(named + [say("and more")] * (len(stable) > _MOST_LISTED))
    if len(stable) == 1:
        yield say("One is locally stable: {which}.", which=which)
    elif stable:
        template = "{count} are locally stable, so the outcome depends on the start: {which}."
        yield say(template, count=len(stable), which=which)
    elif any(each.stable is None for each in states):
        yield say("None is shown to be stable.")
    elif any(not each.isolated and not each.endemic for each in states):
        yield say(
            "None is stable: infection can break out, and the run then ends in another disease-free state."
        )
    else:
        yield say(
            "None is stable, so runs keep cycling, grow without limit, or settle in a state that was missed."
        )
    if any(each.endemic for _, each in stable) and any(each.kind == "disease-free" for _, each in stable):
        yield say(
            "Infection cannot invade the stable disease-free state, yet it can last where it is established."
        )


def _invasions(states: Sequence[Equilibrium], strains: Collection[str]) -> list[tuple[str, str, float]]:
    """Each resident, invader and invasion number, if there are two strains and neither has several states."""
    alone = {label: [each for each in states if each.strains == (label,)] for label in strains}
    if len(strains) != 2 or any(len(each) > 1 for each in alone.values()):
        return []
    return [(own, other, each.invasion[other]) for own, other in permutations(strains) for each in alone[own]]


def competition(states: Sequence[Equilibrium], strains: Collection[str]) -> Iterator[str]:
    """Whether two strains coexist, where their invasion numbers settle that."""
    numbers = {invader: number for _, invader, number in _invasions(states, strains)}
    if len(numbers) < 2 or any(abs(number - 1) < 1e-9 for number in numbers.values()):
        return
    winners = [label for label, number in numbers.items() if number > 1]
    stable_together = any(each.stable for each in states if len(each.strains) == 2)
    if len(winners) == 2 and stable_together:
        yield say("Each strain invades the other, so they coexist, at a stable equilibrium.")
    elif len(winners) == 2:
        yield say("Each strain invades the other, so they coexist, though at no stable equilibrium found.")
    elif stable_together:
        yield say("The strains do not both invade, but they can coexist once both are established.")
    elif winners:
        template = "Strain {winner} invades and cannot be invaded, so it is expected to exclude the other."
        yield say(template, winner=winners[0])
    else:
        yield say(
            "Neither strain invades the other, so the one that is established first keeps the other out."
        )


def _persistence(states: Sequence[Equilibrium], strains: Collection[str]) -> Iterator[str]:
    living = [each for each in states if each.kind != "trivial"]
    numbers = {
        label: [each.invasion[label] for each in living if label in each.invasion] for label in strains
    }
    lasting = [label for label, own in numbers.items() if own and min(own) > 1 + 1e-9]
    if lasting:
        template = (
            "Strain {names} invades every equilibrium found that lacks it, trivial ones aside."
            if len(lasting) == 1
            else "Each of the strains {names} invades every equilibrium found that lacks it, trivial ones "
            "aside."
        )
        limit = say(
            "That is the usual condition for persistence; it is not a proof, since cycles of the other "
            "strains were not examined."
        )
        yield " ".join([say(template, names=", ".join(lasting)), limit])
