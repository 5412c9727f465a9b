import re
import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest
from builders import ROOT

import cowles
from cowles.io.results import read_results
from cowles.papers.claims import Verdict
from cowles.papers.median_unbiased import claims as bias_claims
from cowles.papers.median_unbiased.run import Run
from cowles.papers.robust import claims as robust_claims
from cowles.papers.robust.comparison import Comparison
from cowles.papers.transients import claims as transient_claims
from cowles.papers.transients.findings import Findings
from cowles.report.export import table_text
from cowles.report.page import anchor, render_html
from cowles.workflow.regeneration import differences


def results_of(study):
    return read_results([*(ROOT / "results" / study).iterdir(), *(ROOT / "data/published").iterdir()])


@pytest.mark.parametrize(
    ("study", "judged", "table", "column", "spoil", "position"),
    [
        (
            "robust",
            lambda r: robust_claims.claims(Comparison(r)),
            "errors",
            "rmse",
            lambda t: t["rmse"] * (1 + (t["method"] == "wls2")),
            0,
        ),
        (
            "median_unbiased",
            lambda r: bias_claims.claims(Run(r, "fair1992"), Run(r, "fair1996")),
            "fair1992_estimates",
            "bias",
            lambda t: -t["bias"],
            0,
        ),
        (
            "transients",
            lambda r: transient_claims.claims(Findings(r)),
            "summary",
            "root_1",
            lambda t: t["root_1"] - 0.1,
            0,
        ),
    ],
)
def test_a_changed_result_changes_the_verdict(study, judged, table, column, spoil, position):
    results = results_of(study)
    assert judged(results)[position].verdict == Verdict.REPRODUCED
    results[table] = results[table].assign(**{column: spoil})
    assert judged(results)[position].verdict == Verdict.NOT_REPRODUCED


@pytest.mark.parametrize(
    "page",
    [*sorted(ROOT.glob("reports/*.md")), *sorted(ROOT.glob("docs/*.md")), ROOT / "README.md"],
    ids=lambda path: path.name,
)
def test_links_lead_somewhere(page):
    for target, fragment in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not fragment or fragment in map(anchor, re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)), (
            fragment
        )


def test_pages_stand_alone_and_have_no_stray_values():
    pages = list(ROOT.glob("reports/*.html"))
    assert len(pages) == 5
    for page in pages:
        html = page.read_text()
        assert not re.search(r"\b(nan|NaN|inf|None)\b|https?://", html), page
        assert all((page.parent / target).exists() for target in re.findall(r'(?:href|src)="([^"#]+)', html))
    for figure in ROOT.glob("reports/figures/*.svg"):
        drawn = [
            node
            for node in ElementTree.parse(figure).iter()
            if "clip-path" in node.attrib and "#e6e6e6" not in node.get("style", "")
        ]
        assert len(drawn) >= 3, figure


def test_claims_name_real_rules():
    rules = "".join(path.read_text() for path in ROOT.glob("rules/*.smk"))
    assert all(
        f"rule {rule}:" in rules for rule in read_results(ROOT.glob("results/[mrt]*/claims.csv"))["claims"]["rule"]
    )


def test_users_text_stays_text():
    table = pd.DataFrame(
        {"term": ["<script>x</script> *a* | [b](c)", "=1+1", r"\input{x} 5% a_b"], "value": [1.0, -2.0, None]}
    )
    html = render_html("# Title\n\n" + table_text(table, "markdown"), (), "page.html")
    assert "&lt;script&gt;x&lt;/script&gt; *a* | [b](c)" in html
    assert "\n'=1+1,-2.0\n" in table_text(table, "csv")
    assert r"\textbackslash{}input\{x\} 5\% a\_b & --" in table_text(table, "latex")


def test_plots_and_exports(klein, tmp_path):
    fit = cowles.estimate(klein)
    for table in (
        cowles.solve(fit),
        cowles.rmse(fit),
        cowles.simulate(fit),
        cowles.multipliers(fit, None, "G=G+1"),
    ):
        assert [axes.get_title() for axes in cowles.plot(table, klein.data).axes] == klein.endogenous
    cowles.export(fit.table(), tmp_path / "table.tex")
    assert "C & a0 & 16.5548 & 1.46798" in (tmp_path / "table.tex").read_text()


def test_a_changed_digit_is_named(tmp_path):
    for folder in ("results", "reports"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    assert not list(differences(tmp_path, ROOT))
    table, page = tmp_path / "results/robust/coefficients.csv", tmp_path / "reports/robust.md"
    table.write_text(table.read_text().replace("ols,CD,b11,-41.18", "ols,CD,b11,-41.19"))
    page.write_text(page.read_text().replace("(−37.7)", "(−37.8)"))
    found = list(differences(tmp_path, ROOT))
    assert len(found) == 2
    assert "line 2 (ols, CD, b11), column coefficient: committed -41.19" in found[1]
