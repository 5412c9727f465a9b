# The studies on one source. The Snakefile uses this file once for each source in cowles.workflow.sources.


include: "common.smk"


for study in SOURCE.pages:
    if study != "index":

        include: f"{study}.smk"
