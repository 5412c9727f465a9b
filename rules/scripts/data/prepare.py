"""Build each study's series from the bundled snapshots."""

from pathlib import Path

from cowles.io.data.snapshots import read_snapshots
from cowles.io.output.tables import write_result
from cowles.papers.median_unbiased.data import us_data
from cowles.papers.robust.data import fair1973_data
from cowles.papers.transients.data import current_data, near_original_data
from cowles.workflow.step import step

PREPARATIONS = {
    "fair1973": fair1973_data,
    "us": us_data,
    "near_original": near_original_data,
    "vintage_2022": current_data,
}

with step() as job:
    raw = read_snapshots(Path(job.input.manifest))
    for name, prepare in PREPARATIONS.items():
        # Enough digits for the identities to hold on the stored data.
        write_result(job.output[name], prepare(raw), digits=13)
