"""What a bifurcation diagram says, in words."""

from collections.abc import Iterator

from denguelab.analysis.bifurcation.results import Bifurcation, SpecialPoint
from denguelab.core.messages import formatted, marked, say

_MOST_LISTED = 8
_AT_R0_OF_ONE = {
    "forward": marked(
        "R0 is 1 at {at}. The bifurcation is forward: the endemic branch begins on the side where R0 is "
        "above 1."
    ),
    "backward": marked(
        "R0 is 1 at {at}. The bifurcation is backward: endemic states exist where R0 is below 1, so bringing "
        "R0 just under 1 may not end an established infection."
    ),
    None: marked("R0 is 1 at {at}, but no branch with infection was found to lean to either side of it."),
}
_INVASIONS = {
    "forward": marked(
        "At {at}, branch {branch}, {title}, is on the threshold of invasion by {invader}, in a forward "
        "bifurcation."
    ),
    "backward": marked(
        "At {at}, branch {branch}, {title}, is on the threshold of invasion by {invader}, in a backward "
        "bifurcation."
    ),
    None: marked("At {at}, branch {branch}, {title}, is on the threshold of invasion by {invader}."),
}


def findings(result: Bifurcation) -> Iterator[str]:
    where = {"name": result.name, "low": result.low, "high": result.high}
    if not result.branches:
        yield say("No branch of equilibria was found for {name} from {low:g} to {high:g}.", **where)
        return
    numbers = [number for _, number in result.r0]
    if numbers and min(numbers) > 1:
        yield say("R0 stays above 1 for {name} from {low:g} to {high:g}.", **where)
    if numbers and max(numbers) < 1:
        yield say("R0 stays below 1 for {name} from {low:g} to {high:g}.", **where)
    if not result.points:
        yield say(
            "No fold and no change of stability was found for {name} from {low:g} to {high:g}.", **where
        )
    # What happens at R0 = 1 comes first, then whatever else a run would show.
    ranked = sorted(result.points, key=lambda each: (not at_r0_of_one(each), not each.borders_stable))
    told = list(dict.fromkeys(_told(result, each) for each in ranked))
    yield from told[:_MOST_LISTED]
    if len(told) > _MOST_LISTED:
        yield say("The table lists all {count} special points.", count=len(ranked))
    template = (
        "For {name} from {start:.6g} to {stop:.6g} more than one equilibrium is stable, so the outcome "
        "depends on the start."
    )
    yield from (say(template, name=result.name, start=start, stop=stop) for start, stop in result.bistable)


def at_r0_of_one(point: SpecialPoint) -> bool:
    return point.kind == "threshold" and abs((point.r0 or 0) - 1) < 1e-5


def _told(result: Bifurcation, point: SpecialPoint) -> str:
    at = f"{result.name} = {formatted(point.value, '.6g')}"
    if at_r0_of_one(point):
        return say(_AT_R0_OF_ONE[point.direction], at=at)
    if point.kind == "fold":
        template = "At {at}, branch {branch}, {title}, turns back in a fold."
    elif point.kind == "hopf" and point.borders_stable:
        template = (
            "At {at}, branch {branch}, {title}, has a Hopf point: its stability changes, and cycles begin "
            "with a period of {period:,.5g} {unit}s."
        )
    elif point.kind == "hopf":
        template = (
            "At {at}, branch {branch}, {title}, has a Hopf point: it is unstable on both sides, and cycles "
            "begin with a period of {period:,.5g} {unit}s."
        )
    elif point.kind == "branch point":
        template = (
            "At {at}, branch {branch}, {title}, has an eigenvalue that passes zero, as where two branches "
            "meet."
        )
    else:
        template = _INVASIONS[point.direction]
    return say(
        template,
        at=at if point.r0 is None else f"{at} (R0 = {formatted(point.r0, '.5g')})",
        branch=point.branch + 1,
        title=result.branches[point.branch].title,
        period=point.period,
        unit=result.model.time_unit,
        invader=say(
            "infection" if len(result.strains) == 1 else "strain {names}", names=", ".join(point.strains)
        ),
    )
