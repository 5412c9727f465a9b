import os
import re
import subprocess
import sys
from pathlib import Path

import cowles
from cowles.cli.options import MethodOption
from cowles.estimation.methods import ESTIMATORS, imported
from cowles.experiments.resampling.replication import Replicator, draws_of_job
from cowles.simulation.shocks import Shocks
from cowles.workflow.dependencies import code


def test_the_help_lists_every_method():
    assert set(ESTIMATORS) <= set(re.findall(r"[\w-]+", MethodOption.__metadata__[0].help))


def test_the_workflow_sees_every_module_that_the_table_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "step.py"
    script.write_text("from cowles.estimation.methods import ESTIMATORS")
    seen = {Path(path).stem for path in code(str(script))}
    for entry in filter(None, (entry for row in ESTIMATORS.values() for entry in (row.function, row.batch))):
        assert imported(entry).__module__.rpartition(".")[2] in seen


def test_a_point_estimate_needs_no_compiler(tmp_path):
    program = (
        "import sys, cowles; us = cowles.load_model('us')\n"
        "for method in ('2sls', 'wls1', 'liml', 'lad'): cowles.estimate(us, method)\n"
        "sys.exit('llvmlite' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, env=os.environ | {"COWLES_CACHE": str(tmp_path)})


def test_2sls_runs_none_of_the_other_methods_kernels(klein, monkeypatch):
    monkeypatch.setattr("cowles.estimation.batch.gram_schmidt._orthogonalise_tile", None)
    monkeypatch.setattr("cowles.estimation.batch.absolute.least_absolute_paths", None)
    fit = cowles.estimate(klein)
    result = Replicator(fit, ["C"]).run(fit.coefficients, Shocks(fit.residuals, "normal", 0), draws_of_job(2))
    assert not result.failed(["C"]).any()
