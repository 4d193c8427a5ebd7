"""Our best dates for rounds within a budget, beside those of SciPy's differential evolution.

python benchmarks/plan_search.py
"""

import numpy as np
from scipy.optimize import differential_evolution

import denguelab as dl
from denguelab.planning import options
from denguelab.planning.decisions import Layout
from denguelab.planning.optimum import find_optimum
from denguelab.planning.search import Search
from denguelab.study.file import open_study

CONTROLS = {
    "weather-outbreak": "adulticide",
    "cape-verde": "c",
    "two-strain": "c",
    "host-vector": "adulticide",
    "six-controls": "u_A",
    "spray-wolbachia": "eta",
}


def excess(model: str, control: str, random: np.random.Generator) -> float:
    """By what share our objective is above the peer's, for a random problem."""
    rounds, length = int(random.integers(3, 9)), int(random.choice([1, 3, 7]))
    budget = dl.load(model).controls[control].range[1] * rounds * length * random.uniform(0.2, 0.9)
    study = {
        "model": model,
        "until": random.choice([120, 250, 400]),
        "costs": {"controls": {control: 1}},
        "optimise": {"budget": budget, "controls": [control], "rounds": rounds, "for": length, "apart": 7},
    }
    asked = options.read(open_study(study))
    problem = asked.request.within(asked.setting, budget)
    layout = Layout(problem.decisions)
    search = Search(problem, layout)

    def penalised(plans: np.ndarray) -> np.ndarray:
        objective, breaches = search.scores(np.ascontiguousarray(plans.T))
        return objective + 1e8 * breaches.max(axis=1, initial=0)

    peer = differential_evolution(
        penalised,
        list(zip(layout.low, layout.high, strict=True)),
        integrality=~layout.is_level,
        vectorized=True,
        updating="deferred",
        maxiter=300,
        tol=1e-7,
        polish=False,
        seed=0,
    )
    return find_optimum(problem).best.evaluation.objective / peer.fun - 1


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    for name, chosen in [*CONTROLS.items()] * 3:
        print(f"{name}: {excess(name, chosen, generator):+.2%}", flush=True)
