"""A page as one HTML file that needs nothing else."""

import base64
import datetime
import re
from collections.abc import Mapping, Sequence
from html import escape
from numbers import Real
from pathlib import Path
from typing import Any
from urllib.parse import quote

from denguelab.core.cautions import Caution
from denguelab.core.messages import formatted, say, speaking, translation_notice
from denguelab.core.version import __version__
from denguelab.core.words import number
from denguelab.report import hover, mathml
from denguelab.report.blocks import (
    Block,
    Drawing,
    Figure,
    File,
    Formulas,
    Heading,
    Items,
    Label,
    Listing,
    Matrix,
    Page,
    Section,
    Shape,
    Shown,
    Table,
    Text,
)
from denguelab.report.workbook import WORKBOOK

STYLE = Path(__file__).with_name("page.css")
# The page loads nothing and runs nothing, whatever text it holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def cell_text(value: Any) -> str:
    if isinstance(value, Shown):
        return value.text
    if isinstance(value, bool):
        return say("yes") if value else say("no")
    if isinstance(value, datetime.date):
        return formatted(value)
    return number(value) if isinstance(value, float) or value is None else str(value)


def _is_number(value: Any) -> bool:
    value = value.value if isinstance(value, Shown) else value
    return isinstance(value, Real) and not isinstance(value, bool)


def _link(name: str, text: str) -> str:
    return f'<a href="{quote(name)}">{escape(text)}</a>'


def _file(name: str, caption: str) -> str:
    return f'<p class="files">{_link(name, name)}: {escape(caption)}</p>'


def _mark(mark: Shape | Label, links: bool) -> str:
    if isinstance(mark, Label):
        place = f'x="{mark.x:.0f}" y="{mark.y:.0f}" text-anchor="{escape(mark.anchor)}"'
        return f"<text {place}>{escape(mark.text)}</text>"
    look = f'fill="{escape(mark.fill)}" stroke="{escape(mark.stroke)}" stroke-width="{mark.width:g}"'
    look += ' stroke-dasharray="4 3"' * mark.dashed
    title = f"<title>{escape(mark.title)}</title>" * bool(mark.title)
    path = f'<path d="{escape(mark.path)}" {look}>{title}</path>'
    return f'<a href="{quote(mark.link)}" tabindex="-1">{path}</a>' if mark.link and links else path


def _drawing(drawing: Drawing, links: bool) -> str:
    width, height = drawing.size
    role = (
        "group" if links and any(isinstance(each, Shape) and each.link for each in drawing.marks) else "img"
    )
    return (
        f'<svg class="drawing" role="{role}" aria-label="{escape(drawing.caption)}" width="{width}" '
        f'viewBox="0 0 {width} {height}">{"".join(_mark(each, links) for each in drawing.marks)}</svg>'
    )


def _cell(cell: Any, numeric: bool, links: bool) -> str:
    """A number's range goes on a line of its own."""
    if isinstance(cell, Drawing):
        return _drawing(cell, links)
    if isinstance(cell, Shown) and cell.link and links:
        return _link(cell.link, cell.text)
    value, bracket, rest = escape(cell_text(cell)).partition(" (")
    return f"{value} <small>({rest}</small>" if numeric and bracket else value + bracket + rest


def _table(table: Table, links: bool) -> str:
    saved = f' <span class="files">{_link(table.name + ".csv", "CSV")}</span>' if table.name and links else ""
    rows = table.rows[: table.shown]
    if not table.shown:
        return _file(f"{table.name}.csv", table.caption) * links
    kinds = [' class="number"' * any(_is_number(row[at]) for row in rows) for at in range(len(table.header))]
    head = "".join(
        f'<th scope="col"{kind}>{escape(title)}</th>' for title, kind in zip(table.header, kinds, strict=True)
    )
    cells = (zip(row, kinds, strict=True) for row in rows)
    body = "".join(
        "<tr>" + "".join(f"<td{kind}>{_cell(cell, bool(kind), links)}</td>" for cell, kind in row) + "</tr>\n"
        for row in cells
    )
    rest = say("The first {shown:,} of {rows:,} rows are shown.", shown=len(rows), rows=len(table.rows))
    rest = f" {rest}" * (len(rows) < len(table.rows))
    return (
        f'<div class="wide" tabindex="0"><table><caption>{escape(table.caption)}{rest}{saved}</caption>\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>"
    )


def _figure(figure: Figure, svg: bytes, links: bool) -> str:
    caption = escape(figure.caption)
    files = " ".join(_link(f"{figure.name}.{kind}", kind.upper()) for kind in ("svg", "pdf") if links)
    (picture, values), (width, height) = hover.split(svg), figure.size
    return (
        f'<figure><div class="chart" style="max-width:{width * 6.8:.0f}rem"><img alt="{caption}" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(picture).decode()}">'
        f'<svg viewBox="0 0 {72 * width:g} {72 * height:g}" aria-hidden="true">{values}</svg></div>\n'
        f'<figcaption>{caption} <span class="files">{files}</span></figcaption></figure>'
    )


# The characters of a formula that fit across a page.
_PRINTED_LINE = 80


def _formulas(block: Formulas) -> str:
    rows, longest = [], 0
    for name, expression in block.rows:
        left = mathml.symbol(name)
        if block.rates:
            left = f"<mfrac><mrow><mi>d</mi>{left}</mrow><mrow><mi>d</mi><mi>t</mi></mrow></mfrac>"
        terms = [mathml.math(each) for each in mathml.terms(expression)]
        longest = max(longest, *(len(re.sub(r"<[^>]*>", "", each)) for each in terms))
        right = " ".join(terms)
        rows.append(f"<div>{mathml.math(left + '<mo>=</mo>')}</div><div>{right}</div>")
    # A term cannot be broken, and one that is wider than the paper makes the browser shrink every page.
    fit = f' style="--fit: {_PRINTED_LINE / longest:.2f}"' if longest > _PRINTED_LINE else ""
    return f'<div class="formulas"{fit}>' + "\n".join(rows) + "</div>"


def _matrix(block: Matrix) -> str:
    rows = "".join(
        f"<mtr>{''.join(f'<mtd>{mathml.to_mathml(each)}</mtd>' for each in row)}</mtr>" for row in block.rows
    )
    matrix = f'{mathml.symbol(block.name)}<mo>=</mo><mrow class="matrix"><mtable>{rows}</mtable></mrow>'
    return f'<div class="wide">{mathml.math(matrix)}</div>'


def blocks_html(blocks: Sequence[Block], pictures: Mapping[str, bytes], *, links: bool = True) -> str:
    """Blocks as HTML. `pictures` holds each figure's SVG; `links` point to files beside the page."""
    return "\n".join(_block(block, pictures, links) for block in blocks)


def _block(block: Block, pictures: Mapping[str, bytes], links: bool) -> str:
    match block:
        case Text(text, strong):
            return f'<p class="headline">{escape(text)}</p>' if strong else f"<p>{escape(text)}</p>"
        case Caution():
            return f'<p class="caution"><b>{say("Caution.")}</b> {escape(block.text)}</p>'
        case Heading(text):
            return f"<h3>{escape(text)}</h3>"
        case Items(items):
            return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>" * bool(items)
        case Listing(text):
            return f"<pre>{escape(text)}</pre>"
        case Formulas():
            return _formulas(block)
        case Matrix():
            return _matrix(block)
        case Table():
            return _table(block, links)
        case Figure():
            return _figure(block, pictures[block.name], links)
        case Drawing(caption):
            return f"<figure>{_drawing(block, links)}<figcaption>{escape(caption)}</figcaption></figure>"
        case File(name, _, caption):
            return _file(name, caption) * bool(caption and links)


def _section(section: Section, place: int, pictures: Mapping[str, bytes], links: bool) -> str:
    title, body = f"<h2>{escape(section.title)}</h2>", blocks_html(section.blocks, pictures, links=links)
    if section.folded:
        return f'<details id="part-{place}"><summary>{title}</summary>\n{body}</details>'
    return f'<section id="part-{place}">{title}\n{body}</section>'


def page_html(page: Page, files: Mapping[str, bytes], *, links: bool = True) -> str:
    """`files` holds each figure's SVG, by the name of its file."""
    pictures = {name.removesuffix(".svg"): each for name, each in files.items()}
    with speaking(page.language):
        return _page(page, pictures, links)


def _page(page: Page, pictures: Mapping[str, bytes], links: bool) -> str:
    made = say(
        "Made by denguelab {version}. A model's results are only as good as its assumptions.",
        version=__version__,
    )
    answer = say("The answer")
    sections = [each for each in page.sections if each.blocks]
    contents = " ".join(f'<a href="#part-{at}">{escape(each.title)}</a>' for at, each in enumerate(sections))
    if links and page.saved_tables:
        contents += " " + _link(WORKBOOK, say("All tables, for Excel"))
    lead = re.sub(r"<(/?)h3>", r"<\1h2>", blocks_html(page.lead, pictures, links=links))
    body = "\n".join(_section(each, at, pictures, links) for at, each in enumerate(sections))
    return f"""<!DOCTYPE html>
<html lang="{page.language}"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{escape(page.title)}</title>
<style>{STYLE.read_text(encoding="utf-8")}</style></head>
<body><main class="report{" briefing" * page.briefing}">
<header><h1>{escape(page.title)}</h1><p>{escape(page.subtitle)}</p></header>
<section class="lead" aria-label="{answer}">{lead}</section>
<nav aria-label="{say("Contents")}">{contents}</nav>
{body}
<footer>{f"{made} {translation_notice()}".strip()}</footer>
</main></body></html>
"""
