"""Distributions against scipy.stats, and the faults that users make in writing them."""

import datetime
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from denguelab.core.errors import InputError
from denguelab.formats.loading import load
from denguelab.model.document import Node
from denguelab.uncertainty.distributions import (
    Independent,
    is_distribution,
    read_distribution,
    read_distributions,
)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "decay.yaml"
    path.write_text(
        "format: 1\nparameters: {k: {value: 0.5, range: [0, 1]}, free: 2}\n"
        "compartments: {X: 10}\nflows: {loss: X ->; k * free * X}\n"
    )
    return load(path)


def read(text, model):
    return read_distribution(Node.of(text, "k"), model)


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("uniform(1/14, 1/8)", stats.uniform(1 / 14, 1 / 8 - 1 / 14)),
        ("uniform(0.5 * k, max(k, 0.75))", stats.uniform(0.25, 0.5)),
        ("LogUniform(0.01, 100)", stats.loguniform(0.01, 100)),
        ("normal(-3, 2)", stats.norm(-3, 2)),
        ("normal(1, 2, low=0, high=4)", stats.truncnorm(-0.5, 1.5, 1, 2)),
        ("half_normal(2)", stats.halfnorm(0, 2)),
        ("lognormal(-1, 0.5)", stats.lognorm(0.5, scale=math.exp(-1))),
        ("lognormal(median=3, sigma=0.5)", stats.lognorm(0.5, scale=3)),
        ("gamma(3, scale=2)", stats.gamma(3, scale=2)),
        ("gamma(3, rate=2)", stats.gamma(3, scale=0.5)),
        ("exponential(rate=4)", stats.expon(scale=0.25)),
        ("exponential(mean=2, high=3)", stats.truncexpon(1.5, scale=2)),
        ("weibull(1.5, 7)", stats.weibull_min(1.5, scale=7)),
        ("beta(2, 5)", stats.beta(2, 5)),
        ("triangular(1, 2, 5)", stats.triang(0.25, 1, 4)),
        ("triangular(1, 1, 5)", stats.triang(0, 1, 4)),
        ("triangular(1, 5, 5)", stats.triang(1, 1, 4)),
        ("pert(1, 2, 5)", stats.beta(2, 4, 1, 4)),
    ],
)
def test_agrees_with_scipy(text, reference, model):
    ours = pickle.loads(pickle.dumps(read(text, model)))
    shares = np.linspace(0.001, 0.999, 23)
    values = np.append(reference.ppf(shares), [-50.0, 150.0])
    assert ours.ppf(shares) == pytest.approx(reference.ppf(shares), rel=1e-9, abs=1e-12)
    assert ours.cdf(values) == pytest.approx(reference.cdf(values), abs=1e-12)
    assert ours.logpdf(values) == pytest.approx(reference.logpdf(values), abs=1e-9)
    assert (ours.low, ours.high, ours.median) == pytest.approx((*reference.support(), reference.median()))


@pytest.mark.parametrize("family", ["gamma", "lognormal", "beta"])
def test_mean_and_sd_are_those_asked_for(family, model):
    values = Independent({"k": read(f"{family}(mean=0.3, sd=0.1)", model)}).draw(1 << 14, seed=1)["k"]
    assert (values.mean(), values.std()) == pytest.approx((0.3, 0.1), rel=2e-3)


def test_dates_count_from_the_start(model):
    dated = read("uniform(2014-01-01, 2014-04-01)", replace(model, start=datetime.date(2013, 12, 31)))
    assert (dated.low, dated.high, dated.dated) == (1, 91, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.3", "must be a distribution"),
        ("unifrom(0, 1)", "Did you mean 'uniform'"),
        ("uniform(0", "put quotes"),
        ("uniform(1, 0)", "below its high end"),
        ("uniform(0,5, 1,5)", "not clear what 1 is"),
        ("uniform(0)", "cannot be made from low"),
        ("uniform(0, 1) * 2", "nothing may follow"),
        ("uniform(0, 1/0)", "not a finite number"),
        ("uniform(0, __import__('os'))", "in 'k'"),
        ("uniform(2014-01-01, 2014-04-01)", "time 0 has no date"),
        ("loguniform(0, 1)", "'low' above zero"),
        ("normal(0, -1)", "'sd' above zero"),
        ("normal(0, 1, low=9)", "next to nothing"),
        ("normal(0, 1, low=1, high=0)", "next to nothing"),
        ("normal(0, 1, mean=2)", "given twice"),
        ("gamma(2, 3)", "the scale or the rate"),
        ("beta(mean=0.5, sd=0.6)", "an sd below"),
        ("triangular(0, 2, 1)", "in that order"),
        ("lognormal(800, 1)", "too wide"),
    ],
)
def test_faults_are_explained(text, words, model):
    with pytest.raises(InputError) as caught:
        read(text, model)
    assert words in str(caught.value)


def test_a_distribution_is_not_clipped_to_the_range(model):
    with pytest.raises(InputError, match=r"(?s)16% of.*normal\(0.1, 0.1, low=0, high=1\)"):
        read_distributions(Node.of({"k": "normal(0.1, 0.1)"}), model)
    with pytest.raises(InputError, match=r"50% of uniform\(-1, 1\) lies outside"):
        read_distributions(Node.of({"X": "uniform(-1, 1)"}), model)
    assert read_distributions(Node.of({"k": "normal(0.1, 0.1, low=0, high=1)"}), model)["k"].low == 0


def test_numbers_are_told_from_distributions():
    assert all(is_distribution(Node.of(text)) for text in ("uniform(0, 1)", "unifrom(0, 1)", "beta(1,1"))
    others = ("0.3", "1/14", "exp(-1)", "log(2)", "min(1, 2)", "sqrt(2)", "initial(X)", None, [1], {"a": 1})
    assert not any(is_distribution(Node.of(each)) for each in others)


def test_draws_are_even_seeded_and_extend_one_another(model):
    source = Independent({name: read("uniform(0, 1)", model) for name in ("k", "free")})
    few, many = source.draw(100, seed=3), source.draw(1 << 15, seed=3)
    assert np.array_equal(few["free"], many["free"][:100])
    assert not np.array_equal(few["k"], source.draw(100, seed=4)["k"])
    assert set(np.histogram(many["k"], 64, (0, 1))[0]) == {512}
