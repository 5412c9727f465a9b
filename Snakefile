"""From raw data to rendered reports. docs/commands.md lists the targets."""

from snakemake.utils import min_version, validate

from cowles.workflow.dependencies import bundled, bundled_files, code, templates

min_version("9.27")


configfile: bundled("config.yaml")


include: "rules/data.smk"
include: "rules/transients.smk"
