"""CHAP's two entry points. Training filters the counts, and predicting goes on from there."""

import csv
import io
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from denguelab.capability.protocol import Compute
from denguelab.chap.tables import CASES, PEOPLE, PERIOD, PLACE, Rows, read_locations
from denguelab.core.errors import Fault, InputError, Location, extended
from denguelab.core.files import LARGEST_DATA_FILE, read_bytes, write_file
from denguelab.core.messages import say
from denguelab.filtering.weather import with_weather
from denguelab.model.document import Node
from denguelab.model.yaml_reader import parse_document, read_text
from denguelab.outlook.calls import outlook_document
from denguelab.outlook.forecast import forecast
from denguelab.places.country import Country, LeftOut, Place, aligned, check_population, counts_of
from denguelab.places.options import detail_for
from denguelab.places.running import gather, prepare
from denguelab.places.state import Store, digest
from denguelab.places.totals import JOINT_PATHS, joint_paths
from denguelab.places.work import Finished, Job
from denguelab.surveillance.account import day, quoted
from denguelab.surveillance.opening import FilePath

# The user options of the file MLproject.
OPTIONS = ("incomplete", "seed", "use_weather")
_MOST_DAYS_AHEAD = 2 * 366


@dataclass(frozen=True)
class _Trained(Store):
    """The stored states of all locations, as the one file that CHAP keeps for a model."""

    states: dict[str, bytes] = field(default_factory=dict)

    def load(self, place: str) -> bytes:
        return self.states.get(digest(place), b"")

    def save(self, place: str, state: bytes) -> None:
        if state:
            self.states[digest(place)] = state


def _settings(config: FilePath | None) -> Mapping[str, Node]:
    if config is None:
        return {}
    entries = parse_document(read_text(Path(config)), str(config)).entries()
    given = entries.get("user_option_values", Node(None))
    return {} if given.value == "null" else given.fields(OPTIONS)


def _country(locations: Mapping[str, Rows], settings: Mapping[str, Node]) -> Country:
    """A location with too few cases for the filter is left out. Wrong data stop the run."""
    incomplete = settings["incomplete"].integer() if "incomplete" in settings else 0
    fit, places, left_out = {"incomplete": incomplete} if incomplete else {}, [], []
    for name, rows in locations.items():
        series, people = rows.cases(), rows.population()
        weather = rows.weather() if "use_weather" not in settings or settings["use_weather"].flag() else {}
        try:
            if not len(series.values):
                raise InputError(Fault.TOO_LITTLE_DATA("all of its counts are empty"))
            counts = with_weather(counts_of(series.whole(), fit), weather)
            check_population(counts.history, people)
            places.append(Place(name, series, counts.history, people))
        except InputError as error:
            if error.code is not Fault.TOO_LITTLE_DATA:
                message = extended(error.message, "{cause}, for the location {name}", name=quoted(name))
                raise InputError(message, Location(rows.table.file), error.hint) from None
            left_out.append(LeftOut.of(name, error))
    kept, lost = aligned(places) if places else ([], [])
    return Country(kept, [*left_out, *lost])


def _run(
    country: Country,
    settings: Mapping[str, Node],
    task: Callable[[Job], Finished[Any]],
    store: Store,
    steps: int,
) -> tuple[Mapping[str, Any], list[LeftOut]]:
    if not country.places:
        return {}, list(country.left_out)
    document = outlook_document("", 1, seed=_seed(settings), name="CHAP", measures=[])
    shared = prepare(document, country, detail_for(None, len(country.places)), steps > 0, [], steps)
    found = gather(country, shared, task, store, Compute())
    return found.answers, list(found.left_out)


def _seed(settings: Mapping[str, Node]) -> int:
    return settings["seed"].integer() if "seed" in settings else 1


def _filtered(job: Job) -> Finished[None]:
    job.engine.through(job.history)
    return Finished(None, job.paths, job.seen, job.engine.state())


def _sampled(steps: int, job: Job) -> Finished[np.ndarray]:
    history, place = job.history, job.place
    pool = job.shared.pools.get(int(history.ends[-1]))
    made = forecast(job.engine.through(history), place.population, steps, pool=pool)
    paths = joint_paths(
        place.name, history, np.sort(made.counts, axis=1), made.regression.errors, job.shared.seed
    )
    return Finished(paths, job.paths, job.seen)


def _from_own_counts(name: str, rows: Rows | None, periods: int, seed: int) -> np.ndarray:
    """Poisson counts about earlier ones. By Jeffreys' prior, a case is possible where there was none."""
    if rows is None or not len(counts := rows.cases().values):
        raise InputError(
            Fault.TOO_LITTLE_DATA("the location {name} has no count to forecast from", name=quoted(name))
        )
    random, shape = np.random.default_rng([seed, int(digest(name), 16)]), (periods, JOINT_PATHS)
    return random.poisson(random.choice(counts, shape) + random.gamma(0.5, 1 / len(counts), JOINT_PATHS))


def train(train_data: FilePath, model: FilePath, config: FilePath | None = None) -> None:
    """Save the filter's state for each location in the file `model`."""
    settings, store = _settings(config), _Trained(None)
    _run(_country(dict(read_locations(train_data, (CASES, PEOPLE))), settings), settings, _filtered, store, 0)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, state in store.states.items():
            archive.writestr(name, state)
    write_file(Path(model), content.getvalue())


def _trained(model: FilePath) -> _Trained:
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(Path(model), 20 * LARGEST_DATA_FILE))) as archive:
            return _Trained(None, {name: archive.read(name) for name in archive.namelist()})
    except zipfile.BadZipFile:
        message = Fault.WRONG_TYPE("this is not a model that denguelab has trained")
        raise InputError(message, Location(str(model)), say("Train it again.")) from None


def _steps(country: Country, future: Mapping[str, Rows], file: FilePath) -> dict[int, int]:
    """By its first day, how far ahead of the counts each period of the future is."""
    if not country.places:
        return {}
    frame = country.longest.history
    edges = frame.edges_ahead(frame.periods_in(_MOST_DAYS_AHEAD)).tolist()
    ahead = {days: step for step, days in enumerate(pairwise(edges))}
    steps = {}
    for rows in future.values():
        for period, start, end in zip(rows.periods, rows.starts.tolist(), rows.ends.tolist(), strict=True):
            if (start, end + 1) not in ahead:
                message = Fault.OUTSIDE_DATES(
                    "the period {period} is not one of those in the two years after the counts, which end on "
                    "{last}",
                    period=period,
                    last=day(frame.ends[-1]),
                )
                raise InputError(message, Location(str(file)))
            steps[start] = ahead[start, end + 1]
    return steps


def predict(
    model: FilePath,
    historic_data: FilePath,
    future_data: FilePath,
    out_file: FilePath,
    config: FilePath | None = None,
) -> list[str]:
    """Save samples for each row of `future_data`. Gives a warning for each location with too few cases."""
    settings, store = _settings(config), _trained(model)
    locations = dict(read_locations(historic_data, (CASES, PEOPLE)))
    future = dict(read_locations(future_data))
    country = _country(locations, settings)
    steps = _steps(country, future, future_data)
    furthest = max(steps.values(), default=0) + 1
    found, left_out = _run(country, settings, partial(_sampled, furthest), store, furthest)
    # Names go back exactly as they came, since a program reads them and not a spreadsheet.
    writer = csv.writer(text := io.StringIO())
    writer.writerow([PERIOD, PLACE, *(f"sample_{each}" for each in range(JOINT_PATHS))])
    for name, rows in future.items():
        if name in found:
            samples = found[name][[steps[each] for each in rows.starts.tolist()]]
        else:
            samples = _from_own_counts(name, locations.get(name), len(rows.periods), _seed(settings))
        writer.writerows(
            [period, name, *own]
            for period, own in zip(rows.periods, samples.astype(int).tolist(), strict=True)
        )
    write_file(Path(out_file), text.getvalue())
    template = "The samples for {name} are drawn from its earlier counts: {reason}"
    return [say(template, name=quoted(each.place), reason=each.reason) for each in left_out]
