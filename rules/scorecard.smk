rule index_page:
    input:
        rebuilt=rebuilt_scorecard_files,
        code=page_code("papers.scorecard", "scorecard.py"),
    output:
        **page_files("index", "verdicts"),
        **appendix_files("index"),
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
        target=lambda wildcards: "papers" if builds_papers_only() else "",
        committed=committed_scorecard_files,
        linked=linked_files,
        config=SETTINGS,
        navigation=SCORECARD_NAVIGATION,
    message:
        "Writing the scorecard"
    script:
        "scripts/scorecard.py"
