"""What all commands share."""

import subprocess
import sys

import denguelab as dl


def test_the_package_runs_as_a_program_and_gives_its_version():
    ran = subprocess.run([sys.executable, "-m", "denguelab", "--version"], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, f"denguelab {dl.__version__}\n")


def test_running_out_of_memory_is_said_plainly(cli, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr("denguelab.engine.explicit.integrate", exhausted)
    outcome = cli("simulate", "cape-verde", "--until", 10)
    assert outcome.status == 1 and outcome.err.startswith("The memory ran out.")
