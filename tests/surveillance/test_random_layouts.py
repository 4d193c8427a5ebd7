from random import Random

import pytest
from support.case_files import case_list, draw, long_table, running_table, wide_table

from denguelab.surveillance import read_cases


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("layout", [long_table, running_table, wide_table, case_list])
def test_a_series_is_read_back(tmp_path, layout, seed):
    path = tmp_path / "cases.dat"
    drawn = draw(Random(seed), layout, path)
    rows = read_cases(path, **drawn.options).rows
    assert [(row.start, row.end, row.cases) for row in rows] == drawn.expected
