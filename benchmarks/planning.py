"""How long planning takes, from reading the model to the scored plan: python benchmarks/planning.py"""

import time

import denguelab as dl

SIX = "I_h + 5000 * (u_V^2 + u_P^2 + u_T^2 + (1 - u_M)^2 + u_L^2 + u_A^2)"
PROBLEMS = {
    "Cape Verde, 84 days, daily": ("cape-verde", 84, {"minimise": "I_h + 50000 * c^2", "changes": "daily"}),
    "six controls, a year, daily": ("six-controls", 365, {"minimise": SIX, "changes": "daily"}),
    "six controls, a year, continuously": ("six-controls", 365, {"minimise": SIX}),
    "Cape Verde, weekly, on 64 draws": (
        "cape-verde",
        84,
        {"costs": {"controls": {"c": 1}}, "budget": 5, "uncertain": {"mu_m": "uniform(1/14, 1/8)"}},
    ),
    "dengue, a year, three controls and a budget": (
        "dengue",
        365,
        {"costs": {"controls": {"adulticide": 5000, "larvicide": 1000, "protection": 2000}}, "budget": 50000},
    ),
}


def main() -> None:
    print("The first problem includes loading the solvers.")
    for name, (model, until, options) in PROBLEMS.items():
        wall, processor = time.perf_counter(), time.process_time()
        found = dl.optimise(model, until, threads=1, **options).plan.optimum
        wall, processor = time.perf_counter() - wall, time.process_time() - processor
        state = "converged" if found.attempt.converged else "not converged"
        print(f"{name}: {wall:.1f} s ({processor:.1f} s of CPU), {found.objective:.7g}, {state}", flush=True)


if __name__ == "__main__":
    main()
