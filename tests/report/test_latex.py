import pytest
from support.tex import compiled, needs_pdflatex

from denguelab.core.cautions import Caution
from denguelab.model.expression import ONE, Call, Name, Number, add, divide, multiply
from denguelab.model.parser import parse
from denguelab.report.blocks import Formulas, Heading, Items, Listing, Matrix, Section, Table, Text
from denguelab.report.latex import document, escape
from denguelab.report.latex_math import measured


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("beta_h * S / N", r"\frac{\beta_{h}\,S}{N}"),
        ("β * k1", r"\beta\,k_{1}"),
        ("a - (b - c)", r"a - \left(b - c\right)"),
        ("(a^b)^c", r"\left(a^{b}\right)^{c}"),
        ("a * 2 * (-b)", r"a \cdot 2\,\left(-b\right)"),
        ("S[north] + initial(I)", r"S_{\mathit{north}} + I(0)"),
        ("4e-5^x", r"\left(4 \times 10^{-5}\right)^{x}"),
    ],
)
def test_expressions_print_as_a_paper_would(text, expected):
    assert measured(parse(text))[0] == expected


def test_text_is_never_a_command():
    assert escape(r"São 5% \input") == r"S\~{a}o 5\% \ensuremath{\backslash}input"


@needs_pdflatex
def test_any_text_and_any_name_compile(tmp_path):
    codes = [*range(0x530), *range(0x1E00, 0x2300), 0x767B, 0xFB01, 0xFF3C, 0xFF05, 0x1F99F, 0x1D6FD]
    texts = ["".join(map(chr, codes[at : at + 40])) for at in range(0, len(codes), 40)]
    texts += ["[a]", "*", "", "\\end{document}", "^^M", "x" * 50_000, "a\n\nb"]
    names = ["_", "a__b", "x_", "登革熱_h", "São_1", "S[50%,a&b,$]", "λ_β", "x" * 9000, "ж", *texts]
    blocks = [
        *(
            kind(text)
            for text in texts
            for kind in (Text, lambda text: Caution("any", "{text}", {"text": text}), Heading, Listing)
        ),
        Items(texts),
        Table("t", texts[1], texts[-7:-5], [[text, 1.5] for text in texts], shown=999),
        Formulas([(name, Call("^", [Name(name), Name(name)])) for name in names], rates=True),
    ]
    path = tmp_path / "text.tex"
    path.write_text(document(texts[0] + texts[2], [Section(texts[1], blocks)]), encoding="ascii")
    assert "Output written" in compiled(path)


@needs_pdflatex
def test_long_and_deep_formulas_stay_on_the_page(tmp_path):
    terms = [multiply(Name(f"beta_{at}"), Name("S_h"), add(Name("mu_m"), Number(at))) for at in range(1, 60)]
    long, deep, doubled = add(*terms), Name("x"), Name("x")
    for _ in range(300):
        deep, doubled = divide(ONE, add(ONE, deep)), multiply(add(doubled, ONE), doubled)
    formulas = [long, Call("sqrt", [divide(long, long)]), multiply(*terms), Call("^", [long, long])]
    path = tmp_path / "long.tex"
    parts = [Formulas([("R_0", each) for each in formulas]), Matrix("F", [terms[:14]] * 14)]
    path.write_text(document("Long", parts))
    assert "Overfull \\hbox" not in compiled(path)
    path.write_text(document("Deep", [Formulas([("a", deep), ("b", doubled)])]))
    assert "Output written" in compiled(path)
