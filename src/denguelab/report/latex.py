"""Reports as LaTeX that plain pdflatex compiles, whatever the user's names and text."""

import re
import textwrap
from collections.abc import Collection, Iterable, Sequence

from denguelab.core.cautions import Caution
from denguelab.core.messages import say
from denguelab.model.expression import ZERO, Expr
from denguelab.report import blocks
from denguelab.report.blocks import Block, Figure, Matrix, Section, Table
from denguelab.report.html import cell_text
from denguelab.report.latex_math import LINE, lines, measured
from denguelab.report.latex_text import escape, symbol

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,array,booktabs,graphicx,longtable}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\LTcapwidth}{\linewidth}
\sloppy
\begin{document}"""
# TeX holds a whole alignment, paragraph or row in its fixed memory.
_MOST_LINES = 40
_LONGEST_TEXT = 4000
_LONGEST_CELL = 400
_MOST_COLUMNS = 12
# A symbol cannot be broken over lines.
_LONGEST_SYMBOL = 24


def aligned(rows: Iterable[tuple[str, Expr]]) -> str:
    """Displayed equations `left = expression`, where each left side is LaTeX. Long ones are broken."""
    listed = list(rows)
    widest = max((len(re.sub(r"\\[a-zA-Z]+|[{}_^]", "", left)) for left, _ in listed), default=0)
    broken = [
        rf"&\quad {{}}{line}" if place else f"{left} &= {line}"
        for left, expression in listed
        for place, line in enumerate(lines(expression, LINE - min(widest, 30) + 4))
    ]
    groups = (broken[start : start + _MOST_LINES] for start in range(0, len(broken), _MOST_LINES))
    return "\n".join("\\begin{align*}\n" + " \\\\\n".join(each) + "\n\\end{align*}" for each in groups)


def _text(text: str, longest: int = _LONGEST_TEXT) -> str:
    return escape(text if len(text) <= longest else text[:longest] + "…")


def _matrix(block: Matrix) -> str:
    name = symbol(block.name)[0]
    cells = [[measured(each) for each in row] for row in block.rows]
    widths = [max(width for _, width in column) + 2 for column in zip(*cells, strict=True)]
    if sum(widths) > 1.5 * LINE or len(cells) > 30 or not widths:
        heading = say("The entries of {matrix} that are not zero:", matrix=f"${name}$")
        return f"{heading}\n" + aligned(
            (f"{{{name}}}_{{{down},{across}}}", each)
            for down, row in enumerate(block.rows, start=1)
            for across, each in enumerate(row, start=1)
            if each is not ZERO
        )
    body = " \\\\[0.5ex]\n".join(" & ".join(text for text, _ in row) for row in cells)
    matrix = f"{name} = \\left(\\begin{{array}}{{{'c' * len(widths)}}}\n{body}\n\\end{{array}}\\right)"
    return (
        rf"\[ {matrix} \]" if sum(widths) <= LINE else rf"\[ \resizebox{{\linewidth}}{{!}}{{${matrix}$}} \]"
    )


def _cell(text: str, names: Collection[str]) -> str:
    return (
        f"${symbol(text)[0]}$"
        if text in names and len(text) <= _LONGEST_SYMBOL
        else _text(text, _LONGEST_CELL)
    )


def _table(table: Table, names: Collection[str]) -> str:
    rows = [[cell_text(cell) for cell in row[:_MOST_COLUMNS]] for row in table.rows[: table.shown]]
    header = table.header[:_MOST_COLUMNS]
    if not rows or not header:
        return ""
    wanted = [
        max(min(max(len(row[at]) for row in rows), 36), min(len(title), 12), 4) + 2
        for at, title in enumerate(header)
    ]
    scale = (1 - 0.026 * len(header)) / max(sum(wanted), 80)
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{{each * scale:.3f}\linewidth}}" for each in wanted
    )
    head = " & ".join(_text(title, _LONGEST_CELL) for title in header) + r" \\"
    body = (
        " & ".join([_cell(row[0], names), *(_cell(each, ()) for each in row[1:])]) + r" \\" for row in rows
    )
    is_cut = len(rows) < len(table.rows) or len(header) < len(table.header)
    cut = f" {escape(say('Only the first part is shown.'))}" * is_cut
    return "\n".join(
        [
            rf"{{\small\begin{{longtable}}{{{columns}}}",
            rf"\caption*{{{_text(table.caption)}{cut}}} \\ \toprule {head} \midrule \endfirsthead",
            rf"\toprule {head} \midrule \endhead",
            *body,
            r"\bottomrule \end{longtable}}",
        ]
    )


def _figure(figure: Figure) -> str:
    if not re.fullmatch(r"[a-z0-9_-]+", figure.name):
        return ""
    file = f"./{figure.name}.pdf"
    picture = rf"\includegraphics[width=\linewidth,height=0.45\textheight,keepaspectratio]{{{file}}}"
    inside = rf"\centering{picture}\par\small {_text(figure.caption)}"
    return rf"\IfFileExists{{{file}}}{{\begin{{minipage}}{{\linewidth}}{inside}\end{{minipage}}}}{{}}"


def _part(part: str | Block | Section, names: Collection[str]) -> str:
    match part:
        case str():
            return part
        case Section(title, content):
            inside = "\n\n".join(filter(None, (_part(each, names) for each in content)))
            return f"\\section*{{{_text(title, _LONGEST_CELL)}}}\n{inside}" if inside else ""
        case blocks.Heading(text):
            return rf"\subsection*{{{_text(text, _LONGEST_CELL)}}}"
        case blocks.Text(text, strong):
            return rf"\textbf{{{_text(text)}}}" if strong else _text(text)
        case Caution():
            return rf"\textbf{{{escape(say('Caution.'))}}} {_text(part.text)}"
        case blocks.Items(items) if items:
            listed = "".join(f"\\item[$\\bullet$] {_text(item)}\n" for item in items)
            return f"\\begin{{itemize}}\n{listed}\\end{{itemize}}"
        case blocks.Listing(text):
            rows = (rf"\mbox{{}}{_text(row)}\par" for row in text.splitlines())
            return "\n".join([r"{\ttfamily\small\setlength{\parskip}{0pt}", *rows, "}"])
        case blocks.Formulas(rows, rates):
            left = r"\frac{{d{}}}{{dt}}" if rates else "{}"
            return aligned((left.format(symbol(name)[0]), each) for name, each in rows)
        case Matrix():
            return _matrix(part)
        case Table():
            return _table(part, names)
        case Figure():
            return _figure(part)
    return ""


def document(title: str, parts: Sequence[str | Block | Section], names: Collection[str] = ()) -> str:
    """A whole .tex file. `title` is plain text. A part is a report's block or section, or else LaTeX.

    A figure appears if its PDF file lies beside the document. Any of the `names` that begins a table's row is
    set as a symbol.
    """
    heading = rf"{{\LARGE\raggedright {_text(title, _LONGEST_CELL)}\par}}"
    text = "\n\n".join(
        [_PREAMBLE, heading, *filter(None, (_part(each, names) for each in parts)), "\\end{document}\n"]
    )
    wrap = textwrap.TextWrapper(1000, break_long_words=False, break_on_hyphens=False).fill
    return "\n".join(map(wrap, text.split("\n")))
