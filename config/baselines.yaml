# Other markets' baselines, for `negawatt backtest` to compare with the programs' own. Nothing is
# settled on them. They follow a public benchmark's reading of each source
# (github.com/shlokDS16/demand-response-baseline-benchmark), and are for weekday events.
# docs/analysis.md describes the fields.

caiso:
  standing: secondary
  source: CAISO Tariff, section 4.13.4.1
  lookback_days: 45
  baseline_days: {highest: 10, of: 10}
  fewest_days: 5
  adjustment: {starts_hours_before: 4, hours: 3, floor: 0.80, cap: 1.20}

pjm:
  standing: secondary
  source: PJM Manual 11, section 10.4.2
  lookback_days: 45
  baseline_days: {highest: 4, of: 5}
  fewest_days: 4
  least_share_of_mean: 0.25
  # The difference is added, with no cap, so the factor is held at 1.
  adjustment: {starts_hours_before: 4, hours: 3, floor: 1, cap: 1}
  adds_difference: true

nyiso:
  standing: secondary
  source: NYISO Manual 7, section 5.2.2
  lookback_days: 30
  baseline_days: {highest: 5, of: 10}
  fewest_days: 5
  skips_day_before: true
  least_share_of_peak: 0.25
  adjustment: {starts_hours_before: 4, hours: 2, floor: 0.80, cap: 1.20}
