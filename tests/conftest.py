import json
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

from denguelab.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Save indented text as a file, and give its path."""

    def save(text, name="model.yaml"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return save


@pytest.fixture(scope="session")
def real_data():
    """The folder of publishers' files, which are not ours to ship."""
    folder = os.environ.get("DENGUELAB_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("DENGUELAB_TEST_DATA does not name the folder of real data files")
    return Path(folder).resolve()
