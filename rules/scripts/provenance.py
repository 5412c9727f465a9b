"""Record what the results were made with: the packages' versions, the settings and the inputs' checksums."""

import platform
from importlib.metadata import version
from pathlib import Path

from cowles.io.data.snapshots import checksum
from cowles.io.load import load_model
from cowles.workflow.step import step, store

with step() as job:
    packages = ("cowles", "snakemake", "numpy", "scipy", "pandas", "statsmodels", "numba", "matplotlib")
    provenance = {
        "versions": {"python": ".".join(platform.python_version_tuple()[:2])}
        | {name: version(name) for name in packages},
        "config": job.params.config,
        "sha256": {"/".join(Path(path).parts[-3:]): checksum(path) for path in job.input.files},
    }
    if job.input.get("archive"):
        # The workbooks gain a column each quarter, so it is the values in use that are recorded.
        provenance["sha256"] |= {Path(path).name: checksum(path) for path in job.input.prepared}
        provenance["archive"] = {"title": load_model(job.input.archive).title, "sha256": checksum(job.input.archive)}
    store(job, {"provenance": provenance})
