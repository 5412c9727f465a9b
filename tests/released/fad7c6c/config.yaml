# Samples, seeds and repetitions. rules/schemas/config.yaml checks this file and describes each key.
seed: 1
jobs_per_pass: 1

robust:
  horizon: 5
  outside_samples: ["1960Q2:1968Q4", "1960Q2:1970Q2"]
  sample_without_backcast: "1961Q4:1973Q1"

median_unbiased:
  draws: normal
  horizon: 8
  multiplier_draws: 500
  papers:
    fair1992:
      sample: "1954Q1:1991Q2"
      repetitions: 300
      separate_repetitions: 250
      shock: "EX = EX + 0.01*GDPR"
      shock_period: "1988Q1:1990Q4"
      focus: [CS, CN, CD, IHH, Y, IM, LF, RS, RB, RM]
      archive_focus: [CS, CN, CD, IHH, Y, IM, L1, L2, L3, LM, RS, RB, RM]
    fair1996:
      sample: "1954Q1:1993Q2"
      repetitions: 500
      all_coefficients: true
      shock: "COG = COG + 0.01*GDPR"
      shock_period: "1989Q3:1993Q2"
      focus: []
      archive_focus: [CS, CN, CD, IHH, L1, L2, L3, LM, PF, Y, KK, JF, MF, RB, RM, CUR, IM, RS]

transients:
  var_starts: 8
  growth_starts: 8
  forecast_quarters: 80
  dummy_weights: [0, 0.3, 1, 3, 10, 30, 100]

open_questions:
  first_origin: 1985Q1
  quarters_between_estimates: 4
  horizon: 8
  bias_repetitions: 500
  bias_samples:
    ["1954Q1:1993Q2", "1954Q1:2007Q4", "1954Q1:2019Q4", "1964Q1:1993Q2", "1974Q1:1993Q2", "1981Q1:1993Q2"]
  transient_samples: ["1950Q1:1991Q4", "1950Q1:2007Q4", "1950Q1:2019Q4"]
  transient_draws: 500
