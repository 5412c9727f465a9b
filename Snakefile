"""From raw data to rendered reports. docs/commands.md lists the targets."""

from snakemake.utils import min_version, validate

from cowles.workflow.dependencies import bundled, bundled_files, code, page_code

min_version("9.27")


configfile: bundled("config.yaml")


validate(config, "rules/schemas/config.yaml")


# Rules whose paths start with {root} run on the bundled models, and under archive/ on Ray Fair's.
wildcard_constraints:
    root="(archive/)?",


include: "rules/common.smk"
include: "rules/data.smk"
include: "rules/robust.smk"
include: "rules/median_unbiased.smk"
include: "rules/transients.smk"
include: "rules/open_questions.smk"
include: "rules/report.smk"
include: "rules/archive.smk"
include: "rules/own_model.smk"


rule all:
    default_target: True
    input:
        expand("reports/{page}.html", page=["index", "robust", "median_unbiased", "transients", "open_questions"]),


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
        expand("archive/reports/{page}.html", page=["fair_us", "robust", "median_unbiased"]),
