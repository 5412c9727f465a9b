"""Paired tables in each format, and the badges and links of a page's HTML."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

from cowles.report.downloads import write_download
from cowles.report.page import render_html, render_markdown
from cowles.report.paired import paired
from cowles.report.style import VERDICT_COLOURS
from cowles.report.tables import Markdown, markdown_table


def indexed(rows, columns):
    return pd.DataFrame(rows, columns=["Equation", "Term", *columns]).set_index(["Equation", "Term"])


@pytest.fixture
def table():
    ours = indexed([("C", "X(−1)", -1.234, 2), ("C", "ρ₁", 0.5, None), ("I", "χ² & 5% é 中", 3, 4)], ["OLS", "FIML"])
    printed = indexed([("C", "X(−1)", -1.2), ("C", "Z", 7)], ["OLS"])
    return paired(ours, printed, lambda row, column: ".2f" if column == "OLS" else "d")


def test_the_printed_line_stands_under_ours(table):
    assert table.markdown().splitlines()[2:] == [
        "| C | X(−1) | ours | −1.23 | 2 |",
        "|  |  | *printed* | *−1.20* |  |",
        "|  | Z | ours | – | – |",
        "|  |  | *printed* | *7.00* |  |",
        "|  | ρ₁ | ours | 0.50 | – |",
        r"| I | χ² \& 5% é 中 | ours | 3.00 | 4 |",
    ]


def test_a_template_shows_and_offers_it(table, tmp_path):
    (tmp_path / "page.md.j2").write_text("# T\n\n{{ t }}\n\n{{ t | table }}\n\n{{ download('two') }}")
    html = render_html(render_markdown(tmp_path / "page.md.j2", {"t": table}), (), "page.html")
    assert html.count('<tr class="printed">') == 4
    assert '<a href="tables/two.csv">CSV</a> · <a href="tables/two.tex">LaTeX</a>' in html


def test_csv_has_plain_numbers(table, tmp_path):
    write_download(table, tmp_path / "t.csv")
    read = pd.read_csv(tmp_path / "t.csv", index_col=["Equation", "Term", "figures"])
    assert read["OLS"]["C", "X(−1)", "ours"] == -1.234
    assert read["OLS"]["C", "X(−1)", "printed"] == -1.2
    write_download(pd.DataFrame({"Verdict": [Markdown("**fragile** [60%](a.md)")]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "Verdict\nfragile 60%\n"


def test_latex_has_symbols_that_pdflatex_knows(table, tmp_path):
    write_download(table, tmp_path / "t.tex")
    latex = (tmp_path / "t.tex").read_text()
    assert r"$\rho$$_{1}$ & ours & 0.50 & --" in latex
    assert r"\textit{printed} & \textit{$-$1.20}" in latex
    assert r"$\chi$$^{2}$ \& 5\% é (U+4E2D)" in latex
    if shutil.which("pdflatex"):
        (tmp_path / "paper.tex").write_text(r"\documentclass{article}\begin{document}\input{t}\input{t}\end{document}")
        for name in ("t", "paper"):
            subprocess.run(["pdflatex", "-halt-on-error", name], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
            assert (tmp_path / f"{name}.pdf").exists()


def test_only_verdicts_become_badges():
    cells = [Markdown(f"**{text}** 100%") for text in (*VERDICT_COLOURS, "other")]
    html = render_html("# T\n\n" + markdown_table(pd.DataFrame({"Verdict": cells})), (), "page.html")
    assert re.findall(r'<strong class="verdict [\w-]+">(.*?)</strong> 100%', html) == list(VERDICT_COLOURS)
    assert f".verdict.fragile {{ border-color: {VERDICT_COLOURS['fragile']};" in html


def test_only_links_to_report_pages_become_html():
    targets = ["../index.md#x", "original/robust.md", "../docs/data.md#y", "../../README.md"]
    html = render_html("# T\n\n" + " ".join(f"[a]({target})" for target in targets), (), "page.html")
    assert re.findall('href="(.*?)"', html) == ["../index.html#x", "original/robust.html", *targets[2:]]
