"""What one browser tab holds: its files, its study, and the last results of long work."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from shiny import Inputs, Outputs, reactive

from denguelab.app.opening import draft_of_model
from denguelab.app.tasks import Long, failure_text
from denguelab.app.worker import Finished
from denguelab.app.workspace import Draft, Workspace
from denguelab.capability.study import Study
from denguelab.model import Model
from denguelab.study.blocks import FIT_KEYS, PLAN_KEYS, UNCERTAINTY_KEYS

FIRST_MODEL = "cape-verde"
# What the live views leave out, since it takes too long.
SLOW_KEYS = (*FIT_KEYS, *PLAN_KEYS, *UNCERTAINTY_KEYS, "grids")
_OPEN_END = 365


def without(draft: Draft, keys: Collection[str]) -> Draft:
    return {key: value for key, value in draft.items() if key not in keys}


class State:
    def __init__(self, inputs: Inputs, output: Outputs) -> None:
        self.inputs, self.output = inputs, output
        self.workspace = Workspace()
        self.draft: reactive.Value[Draft] = reactive.Value(draft_of_model(self.workspace, FIRST_MODEL))
        # These count the times that a study was opened, and that its values were changed other than by the
        # sliders and the period's own fields, which must then be drawn anew.
        self.opened, self.moved = reactive.Value(0), reactive.Value(0)
        self.jobs = {step: Long() for step in ("fit", "plan", "report")}
        # For each step: the study that was run, and what came of it.
        self.finished: reactive.Value[dict[str, tuple[Draft, Finished]]] = reactive.Value({})
        self._fallback: Draft = {}
        self._place: tuple[Draft, Study] | None = None

    def close(self) -> None:
        with reactive.isolate():
            for job in self.jobs.values():
                job.stop()
        self.workspace.close()

    def begin(self, workspace: Workspace, draft: Draft) -> None:
        """Take up another study, if it can be opened."""
        study = workspace.open(draft)
        for job in self.jobs.values():
            job.stop()
        self.workspace.close()
        self.workspace, self._place = workspace, None
        # A fit may supply the start and the end, but the live views run without it.
        self._fallback = {"until": _OPEN_END} | (
            {"start": str(study.model.start)} if study.model.start else {}
        )
        self.draft.set(draft)
        self.finished.set({})
        self.opened.set(self.opened() + 1)
        self.redraw()

    def redraw(self) -> None:
        self.moved.set(self.moved() + 1)

    def _study(self, draft: Draft) -> Study:
        # Reading the model's file again would be most of the time from a slider to its plot.
        place = {**self._fallback, **without(draft, (*SLOW_KEYS, "set", "scenarios"))}
        if self._place is None or self._place[0] != place:
            self._place = place, self.workspace.open(place)
        study = self._place[1]
        scenarios = {name: changes or {} for name, changes in (draft.get("scenarios") or {}).items()}
        return replace(
            study, model=study.model.set(draft.get("set")), scenarios={**study.scenarios, **scenarios}
        )

    def study(self) -> Study:
        """The study without its slow parts."""
        return self._study(self.draft())

    def fresh_model(self) -> Model:
        """The model for a form that is drawn when a study is opened, and then left to the user."""
        self.opened()
        with reactive.isolate():
            return self.study().model

    def change(self, **keys: Any) -> None:
        """Replace some keys of the study, unless that makes it wrong. An empty value removes its key."""
        draft = without({**self.draft(), **keys}, [key for key, value in keys.items() if not value])
        self._study(draft).scenario_models()
        if draft != self.draft():
            self.draft.set(draft)

    def estimates(self) -> Mapping[str, float] | None:
        """The central values of the study's fit, unless it has not been run on the study as it stands."""
        unseen = (*PLAN_KEYS, "name", "scenarios", "until")
        now = without(self.draft(), unseen)
        # A plan or a report runs the study's fit too.
        runs = (each for ran, each in self.finished().values() if without(ran, unseen) == now)
        return next((each.fitted for each in runs), None) if "fit" in now else None

    def run(self, step: str, draft: Draft, keep: Collection[str] = ()) -> None:
        """Start long work. If it succeeds, the study takes over the keys to `keep`."""

        def succeeded(result: Finished) -> None:
            self.draft.set(
                {**without(self.draft(), keep), **{key: draft[key] for key in keep if key in draft}}
            )
            self.finished.set({**self.finished(), step: (draft, result)})
            if "start" in keep:
                self.redraw()

        self.jobs[step].start(self.workspace, draft, succeeded)

    def forget(self, step: str) -> None:
        self.finished.set({key: each for key, each in self.finished().items() if key != step})

    def on(self, event: str, problem: reactive.Value[str]) -> Callable[[Callable[[Any], object]], None]:
        """Handle what a form sends. A fault goes to `problem`, and never ends the session."""

        def register(handler: Callable[[Any], object]) -> None:
            @reactive.effect
            @reactive.event(self.inputs[event])
            def handle() -> None:
                try:
                    problem.set("")
                    handler(self.inputs[event]())
                except Exception as error:
                    problem.set(failure_text(error, self.workspace))

        return register
