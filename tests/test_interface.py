"""The public names: their types, their documentation, and their labelled statistics."""

import inspect
import re
import runpy

import nbformat
import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS, IVLIML
from mypy import api
from support.builders import ROOT

import cowles

WRITE_API = runpy.run_path(str(ROOT / "docs/write_api.py"))


def test_a_type_checker_sees_every_name(tmp_path):
    lines = [f"reveal_type(cowles.{name})" for name in cowles.__all__]
    mistakes = ["cowles.estimat", 'cowles.estimate("klein")', 'cowles.estimate(cowles.load_model("klein")).pvalue']
    (tmp_path / "use.py").write_text("\n".join(["import cowles", *lines, *mistakes]))
    arguments = [str(tmp_path / "use.py"), "--ignore-missing-imports", "--cache-dir", str(ROOT / ".mypy_cache")]
    output, _, _ = api.run(arguments)
    revealed = re.findall(r'Revealed type is "(.*)"', output)
    assert len(revealed) == len(lines) and all(revealed_type.startswith("def (") for revealed_type in revealed)
    assert output.count(": error:") == len(mistakes)


@pytest.mark.parametrize("name", [name for name in cowles.__all__ if name.islower()])
def test_a_function_documents_each_parameter(name):
    function = getattr(cowles, name)
    section = inspect.getdoc(function).partition("Parameters\n----------\n")[2]
    listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^(\S.*)\n    ", section.split("\n---")[0])))
    assert sorted(listed) == sorted(inspect.signature(function).parameters)


def test_the_reference_is_up_to_date():
    assert WRITE_API["PAGE"].read_text(encoding="utf-8") == WRITE_API["page"](), "run python docs/write_api.py"


def test_the_notebook_runs():
    notebook, names = nbformat.read(ROOT / "docs/example.ipynb", 4), {}
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    np.testing.assert_allclose(names["policy"].paths["X"], names["model"].data.loc["1929", "X"])


@pytest.mark.parametrize(("method", "peer", "debiased"), [("2sls", IV2SLS, True), ("liml", IVLIML, False)])
def test_labelled_statistics_are_those_of_linearmodels(klein, method, peer, debiased):
    data = klein.data.assign(one=1, **{f"{name}1": klein.data[name].shift() for name in "PKX"})[1:]
    expected = peer(data["C"], data[["one", "P1"]], data[["P", "W"]], data[["K1", "X1", "A", "T", "Wg", "G"]])
    expected, fit = expected.fit(cov_type="unadjusted", debiased=debiased), cowles.estimate(klein, method)
    terms = [("C", term) for term in ("a0", "a2", "a1", "a3")]
    for name in ("params", "std_errors", "tstats", "pvalues"):
        np.testing.assert_allclose(getattr(fit, name)[terms], getattr(expected, name), rtol=1e-6, atol=1e-14)
    np.testing.assert_allclose(fit.conf_int(0.8).loc[terms], expected.conf_int(0.8), rtol=1e-6)


def test_a_held_term_has_no_statistics_and_frees_a_degree(klein):
    fit = cowles.estimate(klein, "ols", fixed={"C": {"a1": 0}})
    assert (fit.equations["C"].degrees_of_freedom, fit.equations["I"].degrees_of_freedom) == (18, 17)
    assert list(fit.pvalues.index[fit.pvalues.isna()]) == [("C", "a1")]
    assert pd.isna(cowles.estimate(klein, "wls1").conf_int()).all(axis=None)
