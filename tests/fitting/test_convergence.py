import os
import subprocess
import sys

import pytest

PROGRAM = """
import numpy as np
from denguelab.fitting.convergence import diagnostics
print(diagnostics(np.random.default_rng(1).normal(size=(4, 1000, 1)))[1][0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cache folder is found in another way")
def test_independent_draws_count_in_full_even_with_no_cache_folder_to_write_in(write):
    blocked = {**os.environ, "XDG_CACHE_HOME": str(write("", "not a folder"))}
    run = subprocess.run([sys.executable, "-c", PROGRAM], env=blocked, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert float(run.stdout) == pytest.approx(4000, rel=0.15)
