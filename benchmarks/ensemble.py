"""dl.ensemble beside other solvers, on one core and at equal accuracy. Needs `pip install ".[bench]"`.

Each peer gets its fastest configuration, at the loosest tolerance that keeps every weekly total within 1e-6
of the final total of a tight reference. Name models or peers as arguments to run only those.
"""

import os
import sys
import time
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from ensemble_peers import PEERS, PROBLEMS, WEEKS
from racing import one_core, race
from scipy.integrate import solve_ivp

import denguelab as dl

ALLOWED = 1e-6
CHECKED = 512


def drawn(problem, count):
    return np.random.default_rng(1).uniform(
        *np.transpose(list(problem.ranges.values())), (count, len(problem.ranges))
    )


def ours(problem, draws, threads=1, **options):
    frame = pd.DataFrame(draws, columns=list(problem.ranges))
    runs = dl.ensemble(problem.model, frame, times=WEEKS, outputs=["infections"], threads=threads, **options)
    return runs["infections"].values


def reference(problem):
    """All the checked draws as one system, by DOP853 at a relative tolerance of 1e-13."""
    constants, start = problem.table(drawn(problem, CHECKED)).T, np.repeat(problem.start, CHECKED)

    def together(time, state):
        return np.ravel(problem.slopes(state.reshape(-1, CHECKED), constants))

    run = solve_ivp(together, (0, WEEKS[-1]), start, "DOP853", WEEKS, rtol=1e-13, atol=1e-10, max_step=1)
    return run.y[-CHECKED:]


def seconds(work, repeats=5, clock=time.process_time):
    """The least of several timings."""
    timings = []
    for _ in range(repeats):
        began = clock()
        work()
        timings.append(clock() - began)
    return min(timings)


def compare(title, peers):
    problem = PROBLEMS[title]
    exact, draws = reference(problem), drawn(problem, 100_000)

    def error(run):
        return (np.abs(run(draws[:CHECKED]) - exact).max(axis=1) / exact[:, -1]).max()

    def loosest(configurations):
        """Each configuration's name and run, at the loosest tolerance that passes."""
        for name, prepare in configurations:
            for tolerance in 10 ** -np.arange(2, 12, 0.5):
                # A peer may give up at a very loose tolerance.
                with suppress(RuntimeError):
                    if error(run := prepare(tolerance)) <= ALLOWED:
                        yield f"{name}, tolerance {tolerance:.0e}", run
                        break

    own = [
        ("defaults", partial(ours, problem)),
        *loosest([("as the peers are", lambda each: partial(ours, problem, tolerance=each))]),
    ]
    rivals = {("denguelab", how): (run, len(draws)) for how, run in own}
    for name in peers:
        peer, count = PEERS[name]
        rivals |= {(name, how): (run, count) for how, run in loosest(peer(problem))}
    timings = race({key: partial(run, draws[:count]) for key, (run, count) in rivals.items()})
    each = {key: timings[key] / count for key, (_, count) in rivals.items()}
    usual, equal, *_ = each.values()
    best = {name: how for name, how in sorted(each, key=each.get, reverse=True) if name in PEERS}
    print(f"\n{title}\n")
    print("| solver | as configured | error | µs a run | lead at equal error | lead at defaults |")
    print("|---|---|--:|--:|--:|--:|")
    for key in [*list(rivals)[:2], *best.items()]:
        leads = f"{each[key] / equal:.1f}x | {each[key] / usual:.1f}x" if key[0] in PEERS else "|"
        print(f"| {' | '.join(key)} | {error(rivals[key][0]):.0e} | {each[key] * 1e6:.1f} | {leads} |")


def main():
    cores, named = os.sched_getaffinity(0), sys.argv[1:]
    one_core()
    for title in [each for each in PROBLEMS if each in named] or PROBLEMS:
        compare(title, [each for each in PEERS if each in named] or PEERS)
    if named:
        return
    problem = PROBLEMS["wolbachia-severe"]
    draws = drawn(problem, 1_000_000)
    print("\n| measure | result |\n|---|---|")
    for count in (1000, 10_000, 100_000, 1_000_000):
        taken = seconds(partial(ours, problem, draws[:count]), 3)
        print(f"| {count:,} draws | {taken * 1e3:,.1f} ms |")
    print(
        "| one run alone, through `dl.simulate` | "
        f"{seconds(lambda: dl.simulate(problem.model, until=364)) * 1e3:.1f} ms |"
    )
    unseen = dl.load("two-strain")
    first = seconds(lambda: dl.ensemble(unseen, {"c": [0, 0.1]}, WEEKS), 1)
    print(f"| compiling and running a new model (two-strain) | {first * 1e3:.0f} ms |")
    os.sched_setaffinity(0, cores)
    one, two = (
        seconds(lambda threads=threads: ours(problem, draws[:400_000], threads), 5, time.perf_counter)
        for threads in (1, 2)
    )
    print(f"| two threads against one | {one / two:.2f}x |")


if __name__ == "__main__":
    main()
