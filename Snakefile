"""From raw data to rendered reports. docs/commands.md lists the targets."""

from snakemake.utils import min_version, validate

from cowles.workflow.dependencies import bundled

min_version("9.27")


configfile: bundled("config.yaml")


validate(config, "rules/schemas/config.yaml")


include: "rules/common.smk"
include: "rules/data.smk"


# The same rules serve every source.
module on_bundled:
    snakefile:
        "rules/source.smk"
    config:
        config | {"source": "bundled"}


use rule * from on_bundled


module on_archive:
    snakefile:
        "rules/source.smk"
    config:
        config | {"source": "archive"}


use rule * from on_archive as archive_*


include: "rules/report.smk"
include: "rules/archive.smk"
include: "rules/own_model.smk"


rule all:
    default_target: True
    input:
        expand("reports/{page}.html", page=SOURCES["bundled"].pages),


rule robust:
    input:
        "reports/robust.html",


rule median_unbiased:
    input:
        "reports/median_unbiased.html",


rule transients:
    input:
        "reports/transients.html",


rule open_questions:
    input:
        "reports/open_questions.html",


rule own_model:
    input:
        "index.html",


rule archive:
    input:
        rules.archive_summary.output,
        expand("archive/reports/{page}.html", page=SOURCES["archive"].pages),
