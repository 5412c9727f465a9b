"""From raw data to rendered reports. docs/commands.md lists the targets."""

from snakemake.utils import min_version, validate

from cowles.workflow.dependencies import bundled, bundled_files, code, page_code

min_version("9.27")


configfile: bundled("config.yaml")


validate(config, "rules/schemas/config.yaml")


include: "rules/common.smk"
include: "rules/data.smk"
include: "rules/robust.smk"
include: "rules/median_unbiased.smk"
include: "rules/archive.smk"


rule all:
    default_target: True
    input:
        "reports/robust.html",
        "reports/median_unbiased.html",


rule robust:
    input:
        "reports/robust.html",


rule median_unbiased:
    input:
        "reports/median_unbiased.html",


rule archive:
    input:
        rules.archive_summary.output,
        expand("archive/reports/{page}.html", page=["fair_us", "robust", "median_unbiased"]),
