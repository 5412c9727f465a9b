rule index_page:
    input:
        rebuilt=lambda wildcards: scorecard_files(rebuilt=True),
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
        rebuilt=rebuilt_sources,
        stored=lambda wildcards: committed_checksums(scorecard_files(rebuilt=False)),
        navigation=SCORECARD_NAVIGATION,
    message:
        "Writing the scorecard"
    script:
        "scripts/scorecard.py"
