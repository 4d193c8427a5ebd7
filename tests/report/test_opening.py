"""What every report has: one answer and one picture, values under the pointer, and a workbook."""

import datetime
import io
import re

import openpyxl

from denguelab.core.cautions import Caution
from denguelab.report.blocks import Figure, Items, Page, Section, Shown, Table, Text
from denguelab.report.opening import opened
from denguelab.report.output import page_alone, report_files


def draw(figure):
    axes = figure.subplots()
    axes.plot([0, 1, 2, 3], [10, 20, 45678, 40], label="<b>north")
    axes.fill_between([0, 1, 2, 3], [5, 6, 7, 8], [50, 60, 70, 80], label="range")


def test_the_opening_keeps_its_answer_a_picture_and_every_caution():
    chart, caution = Figure("chart", "", draw), Caution("code", "Take care.")
    page = Page(
        "", "", [Items(["answer", "second"]), Text("third"), caution], [Section("s", [chart])], kept=1
    )
    shown = opened(page)
    assert shown.lead == [Text("answer", strong=True), chart, Items(["second"]), caution]
    assert [list(each.blocks) for each in shown.sections] == [[Text("third")], []]


def test_a_page_alone_is_wholly_in_its_own_language():
    shown = page_alone(Page("", "", [Text("uno"), Text("dos")], [], language="es", kept=0))
    assert "Further findings" not in shown and "<h2>Otros resultados</h2>" in shown


def test_a_chart_gives_its_values_as_text():
    page = report_files(Page("", "", [Text("a"), Figure("chart", "", draw)], []), {})["report.html"]
    assert re.findall(r"<rect[^>]*><title>([^<]*)", page)[2] == "2\n&lt;b&gt;north: 45,700\nrange: 7 – 70"


def test_the_workbook_keeps_numbers_dates_and_text_as_they_are():
    row = ["=1+1", Shown(1234.5, "1,200"), datetime.date(2024, 2, 29), float("nan"), "http://a.invalid"]
    tables = [Table("a" * 40, "about", "vwxyz", [row])] * 2
    book = openpyxl.load_workbook(io.BytesIO(report_files(Page("", "", tables, []), {})["tables.xlsx"]))
    cells = book.worksheets[2][2]
    assert [each.value for each in cells] == ["=1+1", 1234.5, datetime.datetime(2024, 2, 29), None, row[4]]
    assert cells[0].data_type == "s" and cells[4].hyperlink is None
