"""dl.ensemble beside other solvers, on one core and at equal accuracy. Needs `pip install ".[bench]"`.

Each peer gets its fastest configuration, at the loosest tolerance that keeps every weekly total within 1e-6
of the final total of a tight reference. We run at our defaults. Name peers as arguments to run only those.
"""

import os
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
from ensemble_peers import MODEL, PEERS, START, WEEKS, slopes, table
from scipy.integrate import solve_ivp

import denguelab as dl

ALLOWED = 1e-6
CHECKED = 512
DRAWS = np.random.default_rng(1).uniform([0.4, 0, 1 / 16], [0.9, 1, 1 / 8], (1_000_000, 3))


def ours(draws, threads=1, **options):
    frame = pd.DataFrame(draws, columns=["a_n", "eta", "mu_n"])
    runs = dl.ensemble(MODEL, frame, times=WEEKS, outputs=["infections"], threads=threads, **options)
    return runs["infections"].values


def reference():
    """All the checked draws as one system, by DOP853 at a relative tolerance of 1e-13."""
    constants = table(DRAWS[:CHECKED]).T

    def together(time, state):
        return np.ravel(slopes(state.reshape(len(START), -1), constants))

    run = solve_ivp(
        together,
        (0, WEEKS[-1]),
        np.repeat(START, CHECKED),
        "DOP853",
        WEEKS,
        rtol=1e-13,
        atol=1e-10,
        max_step=1,
    )
    return run.y[-CHECKED:]


def seconds(work, repeats=5, clock=time.process_time):
    """The least of several timings."""
    timings = []
    for _ in range(repeats):
        began = clock()
        work()
        timings.append(clock() - began)
    return min(timings)


def error(run, exact):
    return (np.abs(run(DRAWS[:CHECKED]) - exact).max(axis=1) / exact[:, -1]).max()


def best_of(configurations, count, exact):
    found = []
    for name, prepare in configurations:
        for tolerance in 10 ** -np.arange(5, 12, 0.5):
            run = prepare(tolerance)
            if (missed := error(run, exact)) <= ALLOWED:
                found.append(
                    (
                        seconds(lambda run=run: run(DRAWS[:count]), 3) / count,
                        missed,
                        f"{name}, tolerance {tolerance:.0e}",
                    )
                )
                break
    return min(found)


def main():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    exact = reference()
    missed = error(ours, exact)
    own = seconds(lambda: ours(DRAWS[:100_000])) / 100_000
    print("| solver | as configured | error | µs a run | our lead | target |\n|---|---|---|---|---|---|")
    print(f"| denguelab | defaults, 100,000 draws | {missed:.0e} | {own * 1e6:.1f} | | |", flush=True)
    loosest = [("as the peers are", lambda tolerance: partial(ours, tolerance=tolerance))]
    each, missed, how = best_of(loosest, 100_000, exact)
    print(f"| denguelab | {how} | {missed:.0e} | {each * 1e6:.1f} | | |", flush=True)
    for name, (peer, count, target) in PEERS.items():
        if name in (sys.argv[1:] or PEERS):
            each, missed, how = best_of(peer(), count, exact)
            print(
                f"| {name} | {how} | {missed:.0e} | {each * 1e6:.1f} | {each / own:.1f}x | {target}x |",
                flush=True,
            )

    print("\n| measure | result |\n|---|---|")
    for count in (1000, 10_000, 100_000, 1_000_000):
        print(f"| {count:,} draws | {seconds(lambda count=count: ours(DRAWS[:count]), 3) * 1e3:,.1f} ms |")
    print(
        "| one run alone, through `dl.simulate` | "
        f"{seconds(lambda: dl.simulate(MODEL, until=364)) * 1e3:.1f} ms |"
    )
    unseen = dl.load("two-strain")
    first = seconds(lambda: dl.ensemble(unseen, {"c": [0, 0.1]}, WEEKS), 1)
    print(f"| compiling and running a new model (two-strain) | {first * 1e3:.0f} ms |")
    os.sched_setaffinity(0, cores)
    one, two = (
        seconds(lambda threads=threads: ours(DRAWS[:400_000], threads), 5, time.perf_counter)
        for threads in (1, 2)
    )
    print(f"| two threads against one | {one / two:.2f}x |")


if __name__ == "__main__":
    main()
