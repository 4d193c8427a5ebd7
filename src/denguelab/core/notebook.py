"""How a result that has no report of its own shows in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


def paragraphs(*texts: str) -> str:
    return "".join(f'<p style="white-space: pre-wrap">{escape(each)}</p>' for each in texts)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], most: int = 60) -> str:
    """Of a longer table, only the first and the last rows are shown."""

    def line(cells: Sequence[object], tag: str) -> str:
        texts = (f"{cell:,.7g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    shown = list(rows)
    if len(shown) > most:
        shown[most // 2 : -most // 2] = [["…"] * len(header)]
    return f"<table>{line(header, 'th')}{''.join(line(row, 'td') for row in shown)}</table>"
