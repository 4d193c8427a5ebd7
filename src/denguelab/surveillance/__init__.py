"""Case files, weather files and plain tables, read as their publishers lay them out."""

from denguelab.surveillance.cases import read_cases
from denguelab.surveillance.options import CASE_OPTIONS, SERIES_OPTIONS
from denguelab.surveillance.results import CaseRow, CaseSeries, Series
from denguelab.surveillance.series import read_series
from denguelab.surveillance.tables import Table, read_table

__all__ = [
    "CASE_OPTIONS",
    "SERIES_OPTIONS",
    "CaseRow",
    "CaseSeries",
    "Series",
    "Table",
    "read_cases",
    "read_series",
    "read_table",
]
