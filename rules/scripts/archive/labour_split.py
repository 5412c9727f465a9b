from cowles.io.data.tables import read_data
from cowles.io.load import load_model
from cowles.io.output.tables import write_result
from cowles.papers.robust.data import with_labour_split
from cowles.workflow.step import step

with step() as job:
    write_result(job.output.data, with_labour_split(read_data(job.input.data), load_model(job.input.archive).data), 13)
