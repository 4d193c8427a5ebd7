"""The third answer: the catalogue's measures, ranked for the place, and the best use of a budget."""

from collections.abc import Iterator
from dataclasses import dataclass

from denguelab.core.cautions import Caution
from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import Severity, formatted, say
from denguelab.core.words import percent, rounded, span
from denguelab.filtering.result import FilteredFit
from denguelab.measures.cautions import about_evidence
from denguelab.measures.measure import Horizon
from denguelab.outlook.appraisal import Appraisal, lasting, quick
from denguelab.outlook.budget import LEAST_COVERAGE, Plan, best_plan, cheapest
from denguelab.outlook.burden import FEWEST_YEARS, Burden, burden_of
from denguelab.outlook.cautions import Code
from denguelab.outlook.options import Options
from denguelab.outlook.season import DRAWS, Season
from denguelab.uncertainty.summary import interval_of


@dataclass(frozen=True, eq=False)
class Choices:
    """Each list is ranked by the cost of a DALY averted."""

    quick: tuple[Appraisal, ...] = ()
    lasting: tuple[Appraisal, ...] = ()
    plan: Plan | None = None
    cautions: tuple[Caution, ...] = ()
    burden: Burden | None = None


def choices(options: Options, fit: FilteredFit) -> Choices:
    if not options.programmes:
        return Choices()
    catalogue, population, seed = options.catalogue, fit.options.population, fit.filtered.seed
    burden = burden_of(fit.history, population, catalogue, DRAWS, seed)
    now, later, plan = [], [], None
    if programmes := options.over(Horizon.SEASON):
        season = Season(fit.filtered, population, catalogue, list(programmes))
        name, least = cheapest(season, programmes)
        if options.budget and options.budget < least:
            template = (
                "a budget of {currency} {budget:,.0f} buys nothing: the cheapest step, one round of {name} "
                "for {share:.0%} of the place, costs about {least}"
            )
            message = Fault.OUT_OF_RANGE(
                template,
                currency=catalogue.currency,
                budget=options.budget,
                name=name,
                share=LEAST_COVERAGE,
                least=rounded(1.05 * least, 2),
            )
            raise InputError(
                message, hint=say("Give more, or give your own prices in a file with --measures.")
            )
        now = quick(season, burden, programmes, options.dated)
        plan = best_plan(season, burden, programmes, options.budget) if options.budget else None
    if (programmes := options.over(Horizon.DECADE)) and burden.yearly is not None:
        later = lasting(catalogue, burden, programmes, population, int(fit.history.ends[-1]) + 1, seed)
    cautions = [*about_evidence([each.measure for each in (*now, *later)]), *_cautions(options, burden)]
    return Choices(tuple(now), tuple(later), plan, tuple(cautions), burden)


def _cautions(options: Options, burden: Burden) -> Iterator[Caution]:
    people = options.catalogue.people
    if burden.raised:
        template = (
            "The counts are so high for this population that {share} of those who fall ill were taken to be "
            "reported. The DALYs rest on this share, so check the population."
        )
        yield Caution(
            Code.SHARE_RAISED, template, {"share": span(interval_of(burden.values["reported"]), percent)}
        )
    if not options.over(Horizon.DECADE):
        return
    if burden.forces is None:
        template = (
            "Measures that act over ten years were not judged, since the file has fewer than {years} whole "
            "years of counts. To judge them, give --force-of-infection or --serosurvey."
        )
        yield Caution(Code.NO_TEN_YEARS, template, {"years": FEWEST_YEARS})
    elif burden.saturated and not people.force and not people.serosurvey:
        template = (
            "The counts are higher than steady transmission gives, so the ten-year results use the highest "
            "force of infection that is usual: {force:.0%} a year for each serotype. They assume that the "
            "coming years are as bad as those in the file. A serosurvey would make them firmer."
        )
        yield Caution(Code.FORCE_AT_LIMIT, template, {"force": burden.forces.max()})
    elif not people.force and not people.serosurvey:
        template = (
            "The ten-year results rest on a force of infection that was inferred from the counts: {force} a "
            "year for each serotype. A serosurvey would make them firmer; give it with --serosurvey."
        )
        force = span(interval_of(burden.forces), lambda each: formatted(each, ".1%"))
        yield Caution(Code.FORCE_INFERRED, template, {"force": force}, Severity.NOTE)
    elif burden.saturated:
        template = "More cases are reported than the force of infection can give, so one of the two is wrong."
        yield Caution(Code.FORCE_TOO_LOW, template)
