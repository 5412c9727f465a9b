"""Build the series of Fair (1973) and Sims (1996) from the authors' own vintages, and from the next ones."""

from pathlib import Path

from cowles.io.data.reader import read_data
from cowles.io.data.snapshots import read_snapshots
from cowles.io.load import load_model
from cowles.io.output.tables import write_result
from cowles.io.philadelphia import read_workbooks
from cowles.papers.robust import data as fair1973
from cowles.papers.transients import data as sims
from cowles.workflow.step import step

with step() as job:
    transcribed = {Path(path).stem: read_data(path) for path in job.input.transcribed}
    raw = read_snapshots(Path(job.input.manifest)) | transcribed
    workbooks, fair_us = read_workbooks(job.input.workbooks), load_model(job.input.archive).data
    for path, vintage in zip(job.output.fair1973, [fair1973.FAIRS_VINTAGE, *job.params.fair1973], strict=True):
        write_result(path, fair1973.original_data(raw, workbooks, fair_us, vintage), digits=13)
    for path, vintages in zip(job.output.sims, job.params.sims, strict=True):
        write_result(path, sims.original_data(raw, workbooks, *vintages), digits=13)
