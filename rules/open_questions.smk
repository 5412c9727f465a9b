QUESTIONS = config["open_questions"]


rule rolling_forecasts:
    """Do the robust estimators forecast better out of sample?"""
    input:
        model=bundled("data/models/us.toml"),
        data="results/data/us.csv",
        code=code("open_questions/forecasts.py"),
    output:
        **results(f"{RESULTS}/open_questions", "forecast_accuracy.csv", "forecast_run.json"),
    log:
        f"{LOGS}/rolling_forecasts.log",
    conda:
        "environment.yaml"
    params:
        first=QUESTIONS["first_origin"],
        interval=QUESTIONS["quarters_between_estimates"],
        horizon=QUESTIONS["horizon"],
    message:
        "Forecasting from rolling estimates"
    script:
        "scripts/open_questions/forecasts.py"


rule biases_by_sample:
    """How do the lag biases change with the sample?"""
    input:
        model=bundled("data/models/us.toml"),
        data="results/data/us.csv",
        code=code("open_questions/biases.py"),
    output:
        **results(f"{RESULTS}/open_questions", "sample_biases.csv", "sample_effects.csv"),
    log:
        f"{LOGS}/biases_by_sample.log",
    conda:
        "environment.yaml"
    params:
        samples=QUESTIONS["bias_samples"],
        repetitions=QUESTIONS["bias_repetitions"],
        seed=config["seed"],
    message:
        "Measuring biases on longer and shorter samples"
    script:
        "scripts/open_questions/biases.py"


rule later_transients:
    """Do initial transients still dominate on longer samples?"""
    input:
        data="results/data/sims_vintage_2022.csv",
        code=code("open_questions/transients.py"),
    output:
        **results(f"{RESULTS}/open_questions", "later_transients.csv"),
    log:
        f"{LOGS}/later_transients.log",
    conda:
        "environment.yaml"
    params:
        samples=QUESTIONS["transient_samples"],
        draws=QUESTIONS["transient_draws"],
        seed=config["seed"],
    message:
        "Measuring transients on later data"
    script:
        "scripts/open_questions/transients.py"


QUESTION_RESULTS = [*rules.rolling_forecasts.output, *rules.biases_by_sample.output, *rules.later_transients.output]


rule open_questions_page:
    input:
        results=QUESTION_RESULTS,
        code=page_code("papers.open_questions"),
    output:
        **page_files("open_questions", "biases"),
    log:
        f"{LOGS}/open_questions_page.log",
    conda:
        "environment.yaml"
    params:
        package="papers.open_questions",
        navigation=SOURCE.navigation,
    message:
        "Writing the page on the open questions"
    script:
        "scripts/page.py"
