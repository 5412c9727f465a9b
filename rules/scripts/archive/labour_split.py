"""Add the labour force by age and sex, from Fair's archive, to the bundled data of the 1973 model."""

from cowles.io.data.reader import read_data
from cowles.io.load import load_model
from cowles.io.output.tables import write_result
from cowles.papers.robust.data import with_labour_split
from cowles.workflow.step import step

with step() as job:
    data = with_labour_split(read_data(job.input.data), load_model(job.input.archive).data)
    write_result(job.output.data, data, digits=13)
