# California's Emergency Load Reduction Program, for non-residential accounts. It rests on the
# CPUC's and SDG&E's program pages, and not on the terms and conditions themselves. Months before
# its first entries are settled without it. docs/tariffs.md describes the format.

elrp.last_day:
  - effective: 2022-05-01
    standing: assumed
    source: The program is taken to run, on these terms, from May 2022 through October 2027
    value: 2027-10-31

elrp.closed_to:
  - effective: 2022-05-01
    standing: secondary
    source: "The CPUC's and SDG&E's ELRP pages: these terms are for non-residential accounts"
    value: [residential]

elrp.usd_per_kwh:
  - effective: 2022-05-01
    standing: secondary
    source: "The CPUC's and SDG&E's ELRP pages: the price of each kWh reduced, with no penalty"
    value: 2.00

elrp.season:
  - effective: 2022-05-01
    standing: secondary
    source: "The CPUC's and SDG&E's ELRP pages: events fall on any day of these months"
    value: [May, Jun, Jul, Aug, Sep, Oct]

elrp.hours:
  - effective: 2022-05-01
    standing: secondary
    source: "The CPUC's and SDG&E's ELRP pages: events lie within these hours"
    value: {start: 16, end: 21}

elrp.event_limits:
  - effective: 2022-05-01
    standing: secondary
    source: "The CPUC's and SDG&E's ELRP pages: an event's length, and the hours in a year"
    value: {min_hours: 1, max_hours: 5, hours_a_year: 60}

elrp.ended_early:
  - effective: 2022-05-01
    standing: assumed
    source: Of an event that ends early, only the completed hours are settled and counted
    value: completed_hours

elrp.baseline_days:
  - effective: 2022-05-01
    standing: secondary
    source: "The CPUC's and SDG&E's ELRP pages: the baseline is the mean of ten similar days"
    value: {highest: 10, of: 10}

elrp.weekend_baseline_days:
  - effective: 2022-05-01
    standing: assumed
    source: An event on a weekend or holiday is measured against this many such days
    value: {highest: 4, of: 4}

elrp.lookback_days:
  - effective: 2022-05-01
    standing: assumed
    source: Baseline days lie at most this far before the event
    value: 60

elrp.adjustment:
  - effective: 2022-05-01
    standing: assumed
    source: The day-of adjustment always applies, from CBP's hours, and is held within 40%
    value: {starts_hours_before: 4, hours: 3, floor: 0.60, cap: 1.40}

elrp.reduction_floor:
  - effective: 2022-05-01
    standing: assumed
    source: >-
      A participant's reduction is summed over its accounts and an event's hours, and that sum is
      not below zero
    value: each_event

elrp.overlaps:
  - effective: 2022-05-01
    standing: assumed
    source: >-
      An account's hour that overlaps a CBP event of its product, or an OBMC event that it is
      subject to, is left out, so that no load is paid for twice
    value: left_out
