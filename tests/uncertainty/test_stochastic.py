"""Stochastic runs against branching processes, exact distributions and the large-population limit."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import denguelab as dl

SIR = """
    format: 1
    parameters: {N: 100000, beta: 0.3, gamma: 0.1}
    compartments: {S: N - I, I: 1, R: 0}
    infected: [I]
    flows:
      infection: S -> I; beta * S * I / N
      recovery: I -> R; gamma * I
    outcomes: {infections: infection, cases: 0.25 * infection, ill_days: I}
"""
HOST_VECTOR = """
    format: 1
    parameters: {N: 200000, M: 400000, a: 0.2, gamma: 0.2, mu: 0.1}
    compartments: {S: N - I, I: 50, R: 0, U: M - V, V: 7}
    infected: [I, V]
    flows:
      infection: S -> I; a * V * S / N
      recovery: I -> R; gamma * I
      birth: -> U; mu * M
      uptake: U -> V; a * U * I / N
      death_U: U ->; mu * U
      death_V: V ->; mu * V
    outcomes: {infections: infection}
"""


def agrees(estimate, probability, count):
    return abs(estimate - probability) < 3.5 * np.sqrt(probability * (1 - probability) / count)


def one_flow(write, flow, start=0, more=""):
    return dl.load(write(f"format: 1\ncompartments: {{X: {start}}}\nflows:\n  only: {flow}\n{more}"))


@pytest.mark.parametrize(("method", "size"), [("exact", 4000), ("tau-leap", 10**7)])
@pytest.mark.parametrize("arrivals", [1, 2])
def test_an_outbreak_starts_as_often_as_the_branching_process_says(write, method, size, arrivals):
    model = dl.load(write(SIR)).set(N=size)
    result = dl.chance(model, 150, introduce={"I": arrivals}, outbreak=30, replicates=1500, method=method)
    assert agrees(result.outbreak.probability, 1 - (1 / 3) ** arrivals, 1500)
    assert result.outbreak.low < result.outbreak.probability < result.outbreak.high


@pytest.mark.parametrize("first", ["I", "V"])
def test_extinction_in_a_host_and_a_vector(write, first):
    # Bartlett (1964), where a person infects 8 mosquitoes and a mosquito 2 people.
    result = dl.chance(dl.load(write(HOST_VECTOR)).set(M=1.6e6), 60, introduce=first, outbreak=20)
    person, mosquito = 8, 2
    dies = (
        (mosquito + 1) / (mosquito * (person + 1))
        if first == "I"
        else (person + 1) / (person * (mosquito + 1))
    )
    assert result.method == "tau-leap"
    assert agrees(result.gone.probability, dies, 1000)


def test_the_time_until_it_is_gone_follows_the_birth_and_death_process(write):
    result = dl.chance(dl.load(write(SIR)).set(beta=0.05, I=5), 400, replicates=2000, method="exact")

    def gone_by(time):
        fall = np.exp(-0.05 * time)
        return (0.1 * (1 - fall) / (0.1 - 0.05 * fall)) ** 5

    assert stats.kstest(result.times, gone_by).pvalue > 0.001
    assert gone_by(result.time_gone.median) == pytest.approx(0.5, abs=0.04)


def test_the_mean_of_a_large_population_follows_the_equations(write):
    model, times = dl.load(write(SIR)).set(N=1e7, I=1e4), [10, 25.3, 40, 100]
    runs = dl.stochastic(model, times=times, replicates=200)

    def slopes(_, state):
        new = 0.3 * state[0] * state[1] / 1e7
        return -new, new - 0.1 * state[1], state[1]

    exact = solve_ivp(slopes, (0, 100), [1e7 - 1e4, 1e4, 0], t_eval=times, rtol=1e-10).y
    assert runs["I"].mean("replicate").values == pytest.approx(exact[1], rel=0.004)
    assert runs["ill_days"].mean("replicate").values == pytest.approx(exact[2], rel=0.004)
    assert (runs["S"] + runs["I"] + runs["R"] == 1e7).all()
    assert (runs["infections"] == 1e7 - 1e4 - runs["S"]).all()
    assert (runs["cases"] == runs["infections"] / 4).all()


def test_crowded_larvae_do_not_upset_the_leaps():
    runs = dl.stochastic(dl.load("cape-verde").set(c=0.084), 84, replicates=64)
    totals = runs["infections"][:, -1].values
    assert abs(totals.mean() - 13792.74) < 3.5 * totals.std() / 8
    assert runs.to_array().min() >= 0


@pytest.mark.parametrize("mean", [0.3, 7, 12, 4000])
def test_arrivals_are_poisson(write, mean):
    model = one_flow(write, f"-> X; {mean}")
    counts = dl.stochastic(model, times=[1], replicates=3000, method="tau-leap")["X"].values[:, 0]
    law = stats.poisson(mean)
    evened = law.cdf(counts) - np.random.default_rng(0).random(3000) * law.pmf(counts)
    assert stats.kstest(evened, "uniform").pvalue > 0.001


@pytest.mark.parametrize(("method", "size"), [("exact", 200), ("tau-leap", 100000)])
def test_a_short_pulse_in_a_long_run_kills_a_binomial_share(write, method, size):
    model = one_flow(write, "X ->; c * X", size, "controls: {c: 0}")
    model = model.set(c={"value": 3, "from": 400, "for": 0.25})
    left = dl.stochastic(model, times=[1825], replicates=1000, method=method)["X"].values
    law = stats.binom(size, np.exp(-0.75))
    assert left.mean() == pytest.approx(law.mean(), abs=3.5 * law.std() / 1000**0.5, rel=0.002)
    assert left.std() == pytest.approx(law.std(), rel=0.09)


def test_rates_that_follow_the_time(write):
    counts = dl.stochastic(one_flow(write, "-> X; t^2 / 100"), times=[10], replicates=3000, method="exact")
    assert float(counts["X"].mean()) == pytest.approx(10 / 3, abs=3.5 * (10 / 3 / 3000) ** 0.5)


@pytest.mark.parametrize("method", ["exact", "tau-leap"])
def test_an_empty_compartment_gives_nothing_and_says_so(write, method):
    with pytest.warns(UserWarning, match="'only' was cut short"):
        runs = dl.stochastic(one_flow(write, "X ->; 100", 1000), 30, replicates=20, method=method)
    assert runs["X"].min() == 0 == runs["X"][:, -1].max()


def test_an_imported_case_arrives_as_an_event(write):
    model = dl.load(write(SIR + "    events:\n      arrival: {move: S -> I; 1, at: 30}\n")).set(I=0)
    runs = dl.stochastic(model, times=[30, 30.0001, 120], replicates=800, outputs=["I", "infections"])
    assert (runs["I"][:, 0] == 0).all() and float(runs["I"][:, 1].mean()) == pytest.approx(1, abs=0.01)
    assert agrees(float((runs["infections"][:, -1] > 30).mean()), 2 / 3, 800)
    assert runs["gone"].min() > 30


def test_a_replicate_is_the_same_alone_among_others_and_on_any_grid(write):
    model = dl.load(write(HOST_VECTOR))
    many = dl.stochastic(model, 60, replicates=100, seed=4, threads=1)
    assert many.identical(dl.stochastic(model, 60, replicates=100, seed=4, threads=2))
    alone = dl.stochastic(model, times=[13, 60], replicates=[7], seed=4)
    assert alone.equals(many.sel(replicate=[7], time=[13, 60]))
    assert not alone.equals(dl.stochastic(model, times=[13, 60], replicates=[7], seed=5))


def test_broken_initial_values_keep_their_mean_and_their_total(write):
    with pytest.warns(UserWarning, match="rounds I = 0.3"):
        runs = dl.stochastic(dl.load(write(SIR)).set(I=0.3), times=[0, 1], replicates=1000)
    assert agrees(float(runs["I"][:, 0].mean()), 0.3, 1000)
    assert (runs["S"] + runs["I"] + runs["R"] == 100000).all()


def test_each_replicate_can_have_its_own_values(write):
    draws = {"beta": np.tile([0.0, 0.5], 500)}
    result = dl.chance(dl.load(write(SIR)), 100, draws=draws, outbreak=20)
    assert not result.totals[::2].any()
    assert agrees(result.outbreak.probability * 2, 0.8, 500)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--set", "N=1", "--set", "I=0.01"], 2, "shares of a population"),
        (["--introduce", "R"], 2, "not an infected compartment"),
        (["--introduce", "I=0.5"], 2, "whole number"),
        (["--method", "gillespie"], 2, "unknown method"),
        (["--outbreak", "0"], 2, "above zero"),
    ],
)
def test_bad_requests_name_their_cause(cli, write, arguments, status, message):
    done = cli("chance", write(SIR), "--until", 10, *arguments)
    assert (done.status, message in done.err) == (status, True), done.err


def test_a_division_by_a_population_that_died_out_names_the_flow(write):
    with pytest.raises(dl.ComputationError, match="flow 'only' is not a finite number at time"):
        dl.stochastic(one_flow(write, "X ->; X * X / X", 3), 100, replicates=2)


def test_the_command_counts_new_infections_where_there_is_no_outcome(cli, write, tmp_path):
    model = write(SIR.replace("outcomes:", "# "))
    answer = cli("chance", model, "--until", 200, "--replicates", 400, "--out", tmp_path / "o", "--json").json
    assert answer["outcome"] == "new infections" and agrees(answer["outbreak"]["probability"], 2 / 3, 400)
    # The final size z = 1 - exp(-3 z).
    assert answer["outbreak_size"]["median"] == pytest.approx(94048, rel=0.002)
    assert (tmp_path / "o" / "chance.svg").exists()


@pytest.mark.parametrize("method", ["exact", "tau-leap"])
def test_a_run_that_would_never_end_names_the_fastest_flow(write, method):
    text = """
        format: 1
        compartments: {A: 1, B: 0}
        flows: {there: A -> B; 1e12 * A, back: B -> A; 1e12 * B}
    """
    with pytest.raises(
        dl.ComputationError, match=r"too many steps to end; flow '(there|back)' .* replicate 0"
    ):
        dl.stochastic(dl.load(write(text)), 10, replicates=3, method=method)
