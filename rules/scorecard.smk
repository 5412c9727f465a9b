# Only a run that asks for the target `original` rebuilds that source. Any other reads its committed results.
REBUILDS_ORIGINAL = "original" in workflow.dag_settings.targets
FROM_ORIGINAL = [*scorecard_inputs(SOURCES["original"]), "results/original/provenance.json"]


rule index_page:
    input:
        results=scorecard_inputs(SOURCES["bundled"]),
        original=FROM_ORIGINAL if REBUILDS_ORIGINAL else [],
        provenance=rules.provenance.output.provenance,
        code=page_code("papers.scorecard", "scorecard.py"),
    output:
        **page_files("index", "verdicts"),
        **results("results", "scorecard.csv", "printed_and_ours.csv"),
    log:
        "logs/index_page.log",
    localrule: True
    conda:
        "environment.yaml"
    params:
        package="papers.scorecard",
        rebuilt=REBUILDS_ORIGINAL,
        checksums=[] if REBUILDS_ORIGINAL else committed_checksums(FROM_ORIGINAL),
        navigation=SCORECARD_NAVIGATION,
    message:
        "Writing the scorecard"
    script:
        "scripts/scorecard.py"
