rule index_page:
    input:
        unpack(lambda wildcards: {name: scorecard_inputs(SOURCES[name]) for name in rebuilt_sources()}),
        code=page_code("papers.scorecard", "scorecard.py"),
    output:
        **page_files("index", "verdicts"),
        **results("results", "scorecard.csv", "printed_and_ours.csv"),
    log:
        "logs/index_page.log",
    localrule: True
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    params:
        package="papers.scorecard",
        rebuilt=rebuilt_sources,
        stored=lambda wildcards: committed_checksums(stored_scorecard_files()),
        navigation=SCORECARD_NAVIGATION,
    message:
        "Writing the scorecard"
    script:
        "scripts/scorecard.py"
