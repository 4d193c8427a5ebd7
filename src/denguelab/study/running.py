"""Running a study's blocks in order."""

import hashlib
from dataclasses import replace
from pathlib import Path

from denguelab.capability.protocol import Compute, Run
from denguelab.capability.study import Study
from denguelab.core.cautions import Caution
from denguelab.core.files import LARGEST_DATA_FILE, read_bytes
from denguelab.engine.cluster import connected
from denguelab.model.cautions import Code
from denguelab.model.checks import check
from denguelab.model.roles import round_names
from denguelab.study.blocks import entries_for
from denguelab.study.result import Results


def check_study(study: Study) -> list[Caution]:
    """Refuse whatever is wrong in a study, without running it, and give the cautions about its model."""
    for entry in entries_for(study.blocks):
        study.once(entry.block.read)
    # What a study adds is used by its schedules and prices, which the model's check cannot see.
    own = [
        *(study.blocks["parameters"].entries() if "parameters" in study.blocks else ()),
        *(
            f"{name}_{key}"
            for name in study.model.controls
            if round_names(study.model, name)
            for key in ("cost", "spending")
        ),
    ]
    return [
        each
        for each in check(study.model)
        if not (each.code is Code.UNUSED and each.arguments["name"] in own)
    ]


def run_study(study: Study, compute: Compute) -> Results:
    cautions, ran = check_study(study), []
    # A bad address must not surface only after a long fit.
    with connected(compute.scheduler) as client:
        run = Run(study, replace(compute, scheduler=client))
        for entry in entries_for(study.blocks):
            if study.once(entry.block.read) is None:
                continue
            # A fit changes the model's values and the end, to which later options may refer.
            result, run = entry.block.run(run.study.once(entry.block.read), run)
            if result is not None:
                run = replace(run, results={**run.results, entry.name: result})
                ran.append(entry)
    files = [Path(each) for each in (study.file, study.model.file, *study.model.data_files, *run.files)]
    digests = {
        str(path): hashlib.sha256(read_bytes(path, LARGEST_DATA_FILE)).hexdigest()
        for path in files
        if path.is_file()
    }
    return Results(replace(run, compute=Compute()), tuple(ran), tuple(cautions), digests)
