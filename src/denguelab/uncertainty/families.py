"""The families of probability distributions, on scipy.special, which loads far sooner than scipy.stats."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from denguelab.core.messages import marked

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Family:
    """Each function takes a value, or a probability, and then the family's `arguments`."""

    arguments: tuple[str, ...]
    ppf: Callable[..., Any]
    cdf: Callable[..., Any]
    logpdf: Callable[..., Any]
    # Other sets of arguments, which must be named, and how they give the family's own. Where they cannot,
    # that raises a ValueError with the template of the message.
    other_forms: Mapping[tuple[str, ...], Callable[..., tuple[float, ...]]] = field(default_factory=dict)
    # An argument that must be named, because programs disagree on what it means when it is not.
    ambiguous: str = ""


def _normal_logpdf(x: Any, mean: float, sd: float) -> Any:
    return -0.5 * ((x - mean) / sd) ** 2 - math.log(sd) - _LOG_ROOT_TWO_PI


def _beta_logpdf(x: Any, a: float, b: float) -> Any:
    return special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b)


def _pert_shapes(low: float, mode: float, high: float) -> tuple[float, float]:
    return 1 + 4 * (mode - low) / (high - low), 1 + 4 * (high - mode) / (high - low)


def _triangular_ppf(p: Any, low: float, mode: float, high: float) -> Any:
    rising = low + np.sqrt(p * (high - low) * (mode - low))
    falling = high - np.sqrt((1 - p) * (high - low) * (high - mode))
    return np.where(p * (high - low) < mode - low, rising, falling)


def _triangular_height(x: Any, low: float, mode: float, high: float) -> Any:
    """The density as a share of that at the mode."""
    return np.where(x < mode, (x - low) / (mode - low), np.where(x > mode, (high - x) / (high - mode), 1.0))


def _triangular_cdf(x: Any, low: float, mode: float, high: float) -> Any:
    height = _triangular_height(x, low, mode, high) / (high - low)
    return np.where(x <= mode, height * (x - low), 1 - height * (high - x))


def _lognormal_of_moments(mean: float, sd: float) -> tuple[float, float]:
    variance = math.log1p((sd / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _beta_of_moments(mean: float, sd: float) -> tuple[float, float]:
    size = mean * (1 - mean) / sd**2 - 1
    if size <= 0:
        raise ValueError(
            marked(
                "the {family} distribution of {label} needs a mean between 0 and 1, and an sd below "
                "sqrt(mean * (1 - mean))"
            )
        )
    return mean * size, (1 - mean) * size


FAMILIES: Mapping[str, Family] = {
    "uniform": Family(
        ("low", "high"),
        ppf=lambda p, low, high: low + p * (high - low),
        cdf=lambda x, low, high: (x - low) / (high - low),
        logpdf=lambda x, low, high: np.zeros_like(x) - math.log(high - low),
    ),
    "loguniform": Family(
        ("low", "high"),
        ppf=lambda p, low, high: low * (high / low) ** p,
        cdf=lambda x, low, high: np.log(x / low) / math.log(high / low),
        logpdf=lambda x, low, high: -np.log(x * math.log(high / low)),
    ),
    "normal": Family(
        ("mean", "sd"),
        ppf=lambda p, mean, sd: mean + sd * special.ndtri(p),
        cdf=lambda x, mean, sd: special.ndtr((x - mean) / sd),
        logpdf=_normal_logpdf,
    ),
    "halfnormal": Family(
        ("scale",),
        ppf=lambda p, scale: scale * math.sqrt(2) * special.erfinv(p),
        cdf=lambda x, scale: special.erf(x / scale / math.sqrt(2)),
        logpdf=lambda x, scale: _normal_logpdf(x, 0, scale) + math.log(2),
    ),
    "lognormal": Family(
        ("mu", "sigma"),
        ppf=lambda p, mu, sigma: np.exp(mu + sigma * special.ndtri(p)),
        cdf=lambda x, mu, sigma: special.ndtr((np.log(x) - mu) / sigma),
        logpdf=lambda x, mu, sigma: np.where(
            x > 0, _normal_logpdf(np.log(x), mu, sigma) - np.log(x), -np.inf
        ),
        other_forms={
            ("mean", "sd"): _lognormal_of_moments,
            ("median", "sigma"): lambda median, sigma: (math.log(median), sigma),
        },
    ),
    "gamma": Family(
        ("shape", "scale"),
        ppf=lambda p, shape, scale: scale * special.gammaincinv(shape, p),
        cdf=lambda x, shape, scale: special.gammainc(shape, x / scale),
        logpdf=lambda x, shape, scale: (
            special.xlogy(shape - 1, x / scale) - x / scale - special.gammaln(shape) - math.log(scale)
        ),
        other_forms={
            ("shape", "rate"): lambda shape, rate: (shape, 1 / rate),
            ("mean", "sd"): lambda mean, sd: ((mean / sd) ** 2, sd**2 / mean),
        },
        ambiguous="scale",
    ),
    "exponential": Family(
        ("mean",),
        ppf=lambda p, mean: -mean * np.log1p(-p),
        cdf=lambda x, mean: -np.expm1(-x / mean),
        logpdf=lambda x, mean: -x / mean - math.log(mean),
        other_forms={("rate",): lambda rate: (1 / rate,)},
        ambiguous="mean",
    ),
    "weibull": Family(
        ("shape", "scale"),
        ppf=lambda p, shape, scale: scale * (-np.log1p(-p)) ** (1 / shape),
        cdf=lambda x, shape, scale: -np.expm1(-((x / scale) ** shape)),
        logpdf=lambda x, shape, scale: (
            math.log(shape / scale) + special.xlogy(shape - 1, x / scale) - (x / scale) ** shape
        ),
    ),
    "beta": Family(
        ("a", "b"),
        ppf=lambda p, a, b: special.betaincinv(a, b, p),
        cdf=lambda x, a, b: special.betainc(a, b, x),
        logpdf=_beta_logpdf,
        other_forms={("mean", "sd"): _beta_of_moments},
    ),
    "triangular": Family(
        ("low", "mode", "high"),
        ppf=_triangular_ppf,
        cdf=_triangular_cdf,
        logpdf=lambda x, low, mode, high: np.log(2 * _triangular_height(x, low, mode, high) / (high - low)),
    ),
    "pert": Family(
        ("low", "mode", "high"),
        ppf=lambda p, low, mode, high: (
            low + (high - low) * special.betaincinv(*_pert_shapes(low, mode, high), p)
        ),
        cdf=lambda x, low, mode, high: special.betainc(
            *_pert_shapes(low, mode, high), (x - low) / (high - low)
        ),
        logpdf=lambda x, low, mode, high: (
            _beta_logpdf((x - low) / (high - low), *_pert_shapes(low, mode, high)) - math.log(high - low)
        ),
    ),
}
