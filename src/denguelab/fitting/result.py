"""A finished fit."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from denguelab.core.messages import say
from denguelab.core.notebook import paragraphs, table
from denguelab.fitting.averted import Burden
from denguelab.fitting.backtest import Backtest
from denguelab.fitting.cautions import MISSES, FitCaution
from denguelab.fitting.course import Course
from denguelab.fitting.diagnostics import is_converged
from denguelab.fitting.estimation import Estimate
from denguelab.fitting.posterior import Posterior
from denguelab.fitting.prediction import PredictiveCheck
from denguelab.fitting.problem import Problem
from denguelab.fitting.projection import Projection
from denguelab.model import Model
from denguelab.model.draws import DrawSource
from denguelab.surveillance import CaseSeries
from denguelab.uncertainty.summary import LEVEL, Interval, interval_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """`model` is set to central values of the posterior."""

    model: Model
    series: CaseSeries
    estimate: Estimate
    agreement: PredictiveCheck
    course: Course
    scenarios: Mapping[str, Burden]
    projection: Projection | None
    backtest: Backtest | None
    cautions: tuple[FitCaution, ...]
    # What was assumed where the study is silent.
    notes: tuple[str, ...]

    @property
    def posterior(self) -> Posterior:
        return self.estimate.posterior

    @property
    def problem(self) -> Problem:
        return self.posterior.problem

    @property
    def source(self) -> DrawSource | None:
        return self.posterior if self.problem.estimate else None

    @property
    def until(self) -> float:
        return self.problem.end

    @property
    def files(self) -> list[str]:
        return [self.series.file]

    @property
    def max_log_likelihood(self) -> float:
        return float(self.estimate.maxima.log_likelihoods[0])

    @property
    def r0(self) -> Interval | None:
        return self.course.r0

    @property
    def converged(self) -> bool:
        return is_converged(self.posterior.chains)

    @property
    def doubts(self) -> tuple[FitCaution, ...]:
        """Another name for `cautions`."""
        return self.cautions

    @property
    def misses(self) -> list[FitCaution]:
        """The ways in which the fit misses its data, if it does."""
        return [each for each in self.cautions if each.code in MISSES]

    @property
    def estimates(self) -> dict[str, Interval]:
        return {name: interval_of(each) for name, each in self.posterior.values.items()}

    def draws(self, count: int | None = None, seed: int = 1) -> "pd.DataFrame":
        """The estimated settings in so many random draws, or in all, as `ensemble` takes them."""
        import pandas as pd

        return pd.DataFrame(self.posterior.draw(count or len(self.posterior.scores), seed))

    def netcdf(self) -> bytes:
        """The chains and the counts, as a file that `arviz.from_netcdf` opens."""
        import xarray

        shape = self.posterior.chains.scores.shape[:2]
        # A variable cannot share its name with a dimension, or hold a slash.
        names = {name: name + "_" * (name in ("chain", "draw")) for name in self.posterior.values}
        chains = xarray.Dataset(
            {
                names[name].replace("/", "_"): (("chain", "draw"), each.reshape(shape))
                for name, each in self.posterior.values.items()
            },
            {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])},
            {"inference_library": "emcee", "time_zero": str(self.problem.start)},
        )
        starts = np.array([row.start for row in self.problem.rows], dtype="datetime64[s]")
        seen = xarray.Dataset({"counts": ("start", self.problem.counts)}, {"start": starts})
        # xarray uses whichever library is installed: h5netcdf, or netCDF4 where h5py has no wheel.
        return bytes(xarray.DataTree.from_dict({"posterior": chains, "observed_data": seen}).to_netcdf())

    def _parameters(self) -> dict[str, Any]:
        chains, found = self.posterior.chains, {}
        for place, (name, interval) in enumerate(self.estimates.items()):
            prior = self.problem.priors[name]
            dates = {
                key: str(self.model.date_at(each)) for key, each in asdict(interval).items() if prior.dated
            }
            found[name] = {
                **asdict(interval),
                **({"dates": dates} if dates else {}),
                "most_likely": self.estimate.most_likely[name],
                "used": self.estimate.centre[name],
                "prior": prior.text,
                "rhat": float(chains.rhat[place]),
                "ess": float(chains.effective[place]),
            }
        return found

    def to_dict(self) -> dict[str, Any]:
        problem, course, chains = self.problem, self.course, self.posterior.chains
        intervals = {key: getattr(course, key) for key in ("r0", "r0_per_cycle", "r0_mean")}
        intervals["share_infected"] = course.infection and course.infection.counted
        return {
            "outcome": problem.outcome,
            "counts": {
                "intervals": len(problem.rows),
                "total": float(problem.counts.sum()),
                "start": str(problem.rows[0].start),
                "end": str(problem.rows[-1].end),
            },
            "level": LEVEL,
            "max_log_likelihood": self.max_log_likelihood,
            **{key: each and asdict(each) for key, each in intervals.items()},
            "parameters": self._parameters(),
            "converged": self.converged,
            "misses_data": bool(self.misses),
            "rhat": float(chains.rhat.max()),
            "ess": float(chains.effective.min()),
            "warnings": [
                {"kind": each.kind, "text": each.text, "names": list(each.names)} for each in self.cautions
            ],
            "cautions": [each.to_dict() for each in self.cautions],
            "notes": [*self.notes, *self.series.notes],
            "serosurveys": [
                {
                    "date": str(self.model.date_at(each.survey.time)),
                    "observed": each.survey.positive / each.survey.tested,
                    "fitted": asdict(each.fitted),
                }
                for each in self.agreement.surveys
            ],
            "scenarios": {name: asdict(each) for name, each in self.scenarios.items()},
            "projection": self.projection and self.projection.to_dict(),
            "backtest": self.backtest and self.backtest.to_dict(),
        }

    def __repr__(self) -> str:
        return f"<Fit of {', '.join(self.problem.priors)} to {len(self.problem.rows)} counts>"

    def _repr_html_(self) -> str:
        shown = {**self.estimates, **({"R0": self.r0} if self.r0 else {})}
        rows = ((name, each.median, each.low, each.high) for name, each in shown.items())
        header = ("", say("median"), "2.5%", "97.5%")
        return table(header, rows) + paragraphs(*(each.text for each in self.cautions))
