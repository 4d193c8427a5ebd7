"""Comparing closed forms with formulas that are typed in from papers and textbooks."""

from functools import cache

import numpy as np

import denguelab as dl
from denguelab.analysis.symbolic import derive
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import inline, names_in
from denguelab.model.parser import parse


@cache
def derived(name):
    return derive(dl.load(name))


def written(text, **meanings):
    return inline([parse(text)], {name: parse(each) for name, each in meanings.items()})[0]


def same(first, second, **fixed):
    """Whether two expressions agree at random values of every name, which share nothing with a model's."""
    fixed = {name: parse(str(each)) for name, each in fixed.items()}
    pair = inline([first, second], fixed)
    random = np.random.default_rng(1)
    point = {name: random.uniform(0.05, 0.95, 200) for name in names_in(pair)}
    ours, theirs = Evaluator(pair).stacked(point, (200,)).T
    real = np.isfinite(theirs)
    assert real.sum() > 10
    return np.allclose(ours[real], theirs[real], rtol=1e-9, atol=0)
