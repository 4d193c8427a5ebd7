"""What a release offers to programs. Run with that release installed, this records it for the tests:

python tests/support/release.py tests/release/format-1
"""

import contextlib
import inspect
import io
import json
import os
import sys
import tempfile
from pathlib import Path

import typer

import denguelab as dl
from denguelab.cli import app, main

COMMANDS = (
    "show model.yaml",
    "check model.yaml",
    "check plan.yaml",
    "simulate model.yaml --until 100 --set spray=0.05",
    "r0 model.yaml",
    "threshold model.yaml spray",
    "equilibria cape-verde",
    "bifurcation cape-verde c",
    "cases cases.csv",
    "reproduce two-strain",
    "analyse model.yaml --out OUT",
    "optimise model.yaml --until 60 --minimise I+500*spray^2 --control spray --changes weekly --out OUT",
    "run scenarios.yaml --out OUT",
    "run plan.yaml --out OUT",
    *(
        f"r0 {name}"
        for name in ("six-controls", "wolbachia-severe", "spray-wolbachia", "weather-outbreak", "dengue")
    ),
)
RESULTS = {
    "load": lambda: dl.load("model.yaml"),
    "simulate": lambda: dl.simulate("model.yaml", 10),
    "r0": lambda: dl.r0("model.yaml"),
    "threshold": lambda: dl.threshold("model.yaml", "spray"),
    "equilibria": lambda: dl.equilibria("model.yaml"),
    "elasticities": lambda: dl.elasticities("model.yaml"),
    "contour": lambda: dl.contour("model.yaml", "spray", "nets", points=5),
    "chance": lambda: dl.chance("model.yaml", 5, replicates=5),
    "sensitivity": lambda: dl.sensitivity("model.yaml", {"mu": "uniform(0.08, 0.12)"}, samples=64),
    "read_cases": lambda: dl.read_cases("cases.csv"),
    "check": lambda: dl.check("model.yaml"),
    "run": lambda: dl.run("plan.yaml"),
}


def signatures():
    """For each call, its parameters in order, with the kind and default of each."""
    calls = {name: each for name in dl.__all__ if inspect.isfunction(each := getattr(dl, name))}
    return {
        name: [
            [each.name, each.kind.name, repr(each.default)]
            for each in inspect.signature(call).parameters.values()
        ]
        for name, call in calls.items()
    }


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for each in command.params for flag in each.opts + each.secondary_opts)
        for name, command in commands.items()
    }


def attributes(name):
    made = RESULTS[name]()
    parts = {"": made}
    if name == "run":
        parts |= {
            "fit": made.fit,
            "plan": made.plan,
            "optimum": made.plan.optimum,
            "uncertainty": made.uncertainty,
        }
    return {key: [each for each in dir(part) if not each.startswith("_")] for key, part in parts.items()}


def _shortened(value):
    """Long lists keep their first entries, and numbers their first digits."""
    if isinstance(value, dict):
        return {key: _shortened(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_shortened, value[:4]))
    return float(f"{value:.7g}") if isinstance(value, float) else value


def answer(command, out):
    """What the command prints with --json, and the files that it writes."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main([str(out) if word == "OUT" else word for word in [*command.split(), "--json"]])
    return {
        "json": _shortened(json.loads(printed.getvalue())),
        "files": sorted(each.name for each in out.iterdir()),
    }


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    record = {
        "signatures": signatures(),
        "flags": flags(),
        "attributes": {name: attributes(name) for name in RESULTS},
    }
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as folder:
            record[command] = answer(command, Path(folder))
            if command.startswith("run scenarios"):
                Path("results.json").write_text(
                    json.dumps(json.loads(Path(folder, "results.json").read_text())) + "\n"
                )
    lines = (f"{json.dumps(key)}: {json.dumps(each)}" for key, each in record.items())
    Path("record.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
