"""The ensemble benchmark's problems, written again for each peer.

Each peer yields its reasonable configurations. A configuration takes a tolerance and gives a function from
draws (a column for each varied parameter) to the running total of infections each week.
"""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import denguelab as dl

WEEKS = np.arange(0.0, 365, 7)


@dataclass(frozen=True)
class Problem:
    model: object
    ranges: dict[str, tuple[float, float]]
    # What depends on the draw alone, so that no peer computes it at every step.
    constants: Callable
    slopes: Callable
    # In SBML these are initial assignments, which a change after a reset does not reach.
    derived: Callable = lambda *draw: {}

    @property
    def start(self):
        return np.array([*(self.model.values[name] for name in self.model.compartments), 0.0])

    def table(self, draws):
        return np.column_stack(self.constants(*draws.T))


def cape_verde_constants(bites, mu_m, c):
    return bites * (0.375 / 480_000), mu_m + c


def cape_verde_slopes(y, p):
    s, e, i, r, young, s_m, e_m, i_m = y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7]
    mu = 1 / (71 * 365)
    infection, uptake = p[0] * i_m * s, p[0] * i * s_m
    return (
        mu * 480_000 - infection - mu * s,
        infection - (1 / 4 + mu) * e,
        e * (1 / 4) - (1 / 3 + mu) * i,
        i * (1 / 3) - mu * r,
        (6 - young * (6 / 1_440_000)) * (s_m + e_m + i_m) - 0.33 * young,
        0.08 * young - uptake - p[1] * s_m,
        uptake - (1 / 11 + p[1]) * e_m,
        e_m * (1 / 11) - p[1] * i_m,
        infection,
    )


SEVERE = dl.load("wolbachia-severe")
WILD, CARRIERS = np.reshape([SEVERE.values[name] for name in SEVERE.compartments][6:], (2, 3)).sum(axis=1)


def severe_derived(a_n, eta, mu_n):
    return {"a_w": 0.95 * a_n, "mu_w": 1.1 * mu_n, "Pi_n": mu_n * WILD, "Pi_w": 1.1 * mu_n * CARRIERS}


def severe_constants(a_n, eta, mu_n):
    a_w, mu_w = 0.95 * a_n, 1.1 * mu_n
    return 0.186 * a_n, 0.093 * a_w, 0.186 * a_w, (1 - eta) * mu_n * WILD, eta * mu_w * CARRIERS, mu_n, mu_w


def severe_slopes(y, p):
    s, e, a, c, severe, r, s_n, e_n, i_n, s_w, e_w, i_w = y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7], y[8], y[9], y[10], y[11]  # fmt: skip  # noqa: E501
    mu = 1 / (74 * 365)
    each = 1 / (s + e + a + c + severe + r)
    infection = (p[0] * i_n + p[1] * i_w) * each * s
    infectious = (a + c + severe) * each
    uptake_n, uptake_w = p[0] * infectious * s_n, p[2] * infectious * s_w
    return (
        120.2407 - infection - mu * s,
        0.18 * infection - (1 / 7 + mu) * e,
        0.82 * infection - (1 / 6 + mu) * a,
        e * (1 / 7) - (1 / 6 + mu) * c,
        0.15 * c - (1 / 6 + 0.001 + mu) * severe,
        (a + 0.1 * c + severe) * (1 / 6) - mu * r,
        p[3] - uptake_n - p[5] * s_n,
        uptake_n - (1 / 9 + p[5]) * e_n,
        e_n * (1 / 9) - p[5] * i_n,
        p[4] - uptake_w - p[6] * s_w,
        uptake_w - (1 / 9 + p[6]) * e_w,
        e_w * (1 / 9) - p[6] * i_w,
        infection,
    )


PROBLEMS = {
    "cape-verde": Problem(
        dl.load("cape-verde"),
        {"B": (0.5, 1.2), "mu_m": (1 / 14, 1 / 8), "c": (0, 0.15)},
        cape_verde_constants,
        cape_verde_slopes,
    ),
    "wolbachia-severe": Problem(
        SEVERE,
        {"a_n": (0.4, 0.9), "eta": (0, 1), "mu_n": (1 / 16, 1 / 8)},
        severe_constants,
        severe_slopes,
        severe_derived,
    ),
}


def scipy_odeint(problem):
    import numba
    from scipy.integrate import odeint

    start, inner = problem.start, numba.njit(problem.slopes)
    compiled = numba.njit(lambda y, t, p: np.array(inner(y, p)))

    def run(tolerance, draws):
        options = {"rtol": tolerance, "atol": tolerance, "mxstep": 100_000}
        return np.array(
            [odeint(compiled, start, WEEKS, (p,), **options)[:, -1] for p in problem.table(draws)]
        )

    yield "right-hand side compiled by Numba", lambda tolerance: partial(run, tolerance)


def libroadrunner(problem):
    import roadrunner

    with tempfile.TemporaryDirectory() as folder:
        dl.convert(problem.model, Path(folder) / "model.xml")
        runner = roadrunner.RoadRunner((Path(folder) / "model.xml").read_text(encoding="utf-8"))
    runner.timeCourseSelections = ["infections"]

    def run(stiff, tolerance, draws):
        runner.integrator.stiff = stiff
        runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = tolerance
        totals = []
        for draw in draws:
            runner.reset()
            for name, value in (*zip(problem.ranges, draw, strict=True), *problem.derived(*draw).items()):
                runner[name] = value
            totals.append(runner.simulate(0, WEEKS[-1], len(WEEKS))[:, 0].copy())
        return np.array(totals)

    for name, stiff in (("CVODE Adams", False), ("CVODE BDF", True)):
        yield name, lambda tolerance, stiff=stiff: partial(run, stiff, tolerance)


def diffrax_vmap(problem):
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    start = problem.start
    term = diffrax.ODETerm(lambda t, y, p: jax.numpy.stack(problem.slopes(y, p)))
    saved = diffrax.SaveAt(ts=WEEKS, fn=lambda t, y, p: y[-1])

    def prepare(solver, size):
        @jax.jit
        @partial(jax.vmap, in_axes=(0, None))
        def solve(p, tolerance):
            steps = diffrax.PIDController(rtol=tolerance, atol=tolerance)
            options = {"saveat": saved, "stepsize_controller": steps, "adjoint": diffrax.ForwardMode()}
            return diffrax.diffeqsolve(term, solver, 0, WEEKS[-1], 0.1, start, p, **options).ys

        return lambda tolerance: (
            lambda draws: np.vstack(
                [solve(p, tolerance) for p in np.split(problem.table(draws), len(draws) // size)]
            )
        )

    for solver, size in ((diffrax.Tsit5(), 256), (diffrax.Tsit5(), 64), (diffrax.Dopri8(), 256)):
        yield f"{type(solver).__name__}, vmap over {size}", prepare(solver, size)


def heyoka_batch(problem):
    import heyoka

    states = heyoka.make_vars(*(f"y{at}" for at in range(len(problem.start))))
    system = list(
        zip(
            states,
            problem.slopes(states, [heyoka.par[at] for at in range(problem.table(np.ones((1, 3))).size)]),
            strict=True,
        )
    )

    def prepare(size, tolerance):
        start, grid = (np.repeat(each[:, None], size, axis=1) for each in (problem.start, WEEKS))
        wide = {"force_avx512": True} if size >= 8 else {}
        solver = heyoka.taylor_adaptive_batch(system, start, tol=tolerance, fast_math=True, **wide)

        def run(draws):
            totals = np.empty((len(draws), len(WEEKS)))
            for at, p in enumerate(problem.table(draws).reshape(len(draws) // size, size, -1)):
                solver.set_time(0.0)
                solver.state[:], solver.pars[:] = start, p.T
                totals[at * size : (at + 1) * size] = solver.propagate_grid(grid)[-1][:, -1].T
            return totals

        return run

    for size in (4, 8, 16, 32):
        yield f"batches of {size}", partial(prepare, size)


# Each peer, and the draws that it is timed on.
PEERS = {
    "SciPy odeint": (scipy_odeint, 512),
    "libRoadRunner": (libroadrunner, 512),
    "diffrax": (diffrax_vmap, 1024),
    "heyoka": (heyoka_batch, 8192),
}
