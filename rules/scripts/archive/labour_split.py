from pathlib import Path

from cowles.io.load import load_model
from cowles.io.model_writer import write_model
from cowles.io.tables import read_data
from cowles.papers.fair_us.study import full_1973_model
from cowles.papers.robust.data import with_labour_split
from cowles.workflow.step import step

with step() as job:
    bundled = load_model(job.input.model, job.input.data)
    data = with_labour_split(read_data(job.input.data).assign(E=bundled.data["E"]), load_model(job.input.archive).data)
    write_model(full_1973_model(bundled, load_model(job.input.labour, data)), Path(job.output.model), overwrite=True)
