"""Solving, with IPOPT, a programme that is the same small function repeated along a mesh."""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from denguelab.core.messages import marked
from denguelab.core.progress import advance
from denguelab.planning.element import Element

_OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "no_nlp_grad": True,
}
_IPOPT = {
    "sb": "yes",
    "print_level": 0,
    # An ipopt.opt that happens to lie in the folder must not change the answer.
    "option_file_name": "",
    "tol": 1e-7,
    # Both of these let iterates stray to sizes at which one factorisation takes minutes.
    "watchdog_shortened_iter_trigger": 0,
    "max_resto_iter": 10,
    "mu_init": 1e-3,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "none",
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
}


@dataclass(frozen=True, eq=False)
class Programme:
    """Each element takes its share of `gather @ x` and its row of `data`, and all their results are `r`.

    The rows of `combine @ r + direct @ x` are the objective and then the constraints.
    """

    element: Element
    data: np.ndarray
    gather: Any
    combine: Any
    direct: Any
    bounds: tuple[np.ndarray, np.ndarray]
    constraint_bounds: tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Solution:
    unknowns: np.ndarray
    objective: float
    multipliers: np.ndarray
    converged: bool


class _Progress(casadi.Callback):
    """Reports each iteration. An exception cannot pass through IPOPT, so it is kept for afterwards."""

    def __init__(self, task: str) -> None:
        super().__init__()
        self._task, self._done = task, 0
        self.stopped_by: BaseException | None = None
        self.construct("progress", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        return casadi.Sparsity(0, 0)

    def eval(self, arguments: Any) -> list[int]:
        self._done += 1
        try:
            advance(self._task, self._done, self._done + 30)
        except BaseException as error:
            self.stopped_by = error
        return [int(self.stopped_by is not None)]


def _matrix(values: Any) -> Any:
    columns = sparse.csc_matrix(values)
    columns.sum_duplicates()
    return casadi.DM(columns)


def _functions(programme: Programme) -> tuple[dict[str, Any], dict[str, Any]]:
    """The programme and its derivatives. Those are assembled from each element's, which is far quicker."""
    element, count, data = programme.element, len(programme.data), casadi.DM(programme.data.T)
    gather, combine, direct = map(_matrix, (programme.gather, programme.combine, programme.direct))
    unknowns, none = casadi.MX.sym("x", gather.size2()), casadi.MX.sym("p", 0)
    weight, multipliers = casadi.MX.sym("f"), casadi.MX.sym("g", combine.size1() - 1)
    local = casadi.reshape(gather @ unknowns, -1, count)

    def blocks(function: Any, *arguments: Any) -> Any:
        diagonal = casadi.diagcat(*[function.sparsity_out(0)] * count)
        return casadi.sparsity_cast(function.map(count)(local, data, *arguments), diagonal)

    results = casadi.vec(element.values.map(count)(local, data))
    objective, constraints = (
        casadi.densify(combine[rows, :] @ results + direct[rows, :] @ unknowns)
        for rows in (0, slice(1, None))
    )
    slopes = combine[1:, :] @ blocks(element.jacobian) @ gather + direct[1:, :]
    weights = casadi.reshape(combine.T @ casadi.vertcat(weight, multipliers), -1, count)
    curvature = casadi.triu(gather.T @ blocks(element.hessian, weights) @ gather)
    return {"x": unknowns, "f": objective, "g": constraints}, {
        "jac_g": casadi.Function("jac_g", [unknowns, none], [constraints, slopes]),
        "hess_lag": casadi.Function("hess_lag", [unknowns, none, weight, multipliers], [curvature]),
    }


def solve(programme: Programme, start: np.ndarray, iterations: int) -> Solution:
    problem, derivatives = _functions(programme)
    progress = _Progress(marked("Solving for the best plan"))
    # Beside the mapping, CasADi 3.6 would take "ipopt.max_iter" for the whole of it.
    own = {"ipopt": {**_IPOPT, "max_iter": iterations}, "iteration_callback": progress}
    solver = casadi.nlpsol("plan", "ipopt", problem, {**_OPTIONS, **derivatives, **own})
    (low, high), (least, most) = programme.bounds, programme.constraint_bounds
    found = solver(x0=start, lbx=low, ubx=high, lbg=least, ubg=most)
    if progress.stopped_by:
        raise progress.stopped_by
    # CasADi itself catches Ctrl-C between iterations.
    if solver.stats()["return_status"] == "NonIpopt_Exception_Thrown":
        raise KeyboardInterrupt
    unknowns, multipliers = (np.array(found[key]).ravel() for key in ("x", "lam_g"))
    return Solution(unknowns, float(found["f"]), multipliers, bool(solver.stats()["success"]))
