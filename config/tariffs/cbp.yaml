# SDG&E Schedule CBP, Capacity Bidding Program, as filed in Advice Letter 2129-E-A.
# The filing holds sheets 1, 3, 5, 6 and 10 only. docs/tariffs.md describes the format.

cbp.products:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 1
    value:
      DA-1-4: {notice: day_ahead, min_hours: 1, max_hours: 4}
      DA-2-6: {notice: day_ahead, min_hours: 2, max_hours: 6}
      DA-4-8: {notice: day_ahead, min_hours: 4, max_hours: 8}
      DO-1-4: {notice: day_of, min_hours: 1, max_hours: 4}
      DO-2-6: {notice: day_of, min_hours: 2, max_hours: 6}
      DO-4-8: {notice: day_of, min_hours: 4, max_hours: 8}

cbp.usd_per_kw_month:
  - effective: 2010-05-01
    fixed_through: 2011-12-31
    standing: filing
    source: Schedule CBP, Rates 1 and 2
    value:
      DA-1-4: {May: 5.37, Jun: 7.35, Jul: 13.54, Aug: 15.11, Sep: 9.77, Oct: 4.71}
      DA-2-6: {May: 5.51, Jun: 7.54, Jul: 14.07, Aug: 15.63, Sep: 10.06, Oct: 4.81}
      DA-4-8: {May: 5.65, Jun: 7.76, Jul: 14.71, Aug: 16.23, Sep: 10.49, Oct: 4.94}
      DO-1-4: {May: 6.44, Jun: 8.82, Jul: 16.25, Aug: 18.13, Sep: 11.72, Oct: 5.65}
      DO-2-6: {May: 6.61, Jun: 9.04, Jul: 16.89, Aug: 18.75, Sep: 12.07, Oct: 5.78}
      DO-4-8: {May: 6.79, Jun: 9.31, Jul: 17.66, Aug: 19.48, Sep: 12.59, Oct: 5.93}

cbp.capacity_share:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Rates
    value: {aggregator: 1, direct: 0.80}

cbp.season:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 1
    value: [May, Jun, Jul, Aug, Sep, Oct]

cbp.operating_days:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 1
    value: [Mon, Tue, Wed, Thu, Fri]

cbp.hours:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 1
    value: {start: 11, end: 19}

cbp.event_limits:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Conditions 1, 4.a and 14
    value: {events_a_day: 1, hours_a_month: 24, tests_a_season: 2}

cbp.tests_counted_for:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Special Condition 14 allows two tests a season without saying of what: they are counted for
      each product, and an account's third is a warning
    value: product

cbp.notice:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 4.a
    value: {day_ahead_by_hour: 15, day_of_by_hour: 9, day_of_hours_before: 2}

cbp.ended_early:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Special Condition 9 lets an event end early, on a sheet not filed: only its completed hours
      are settled
    value: completed_hours

cbp.eligibility:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Applicability and Special Condition 11
    value:
      classes: [commercial, industrial, agricultural]
      above_kw: 20
      cpp_d_notice: [day_of]

cbp.nomination_lead_days:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Special Condition 5 wants a valid baseline five days before the month: that day is also
      taken as the last on which to submit, change or withdraw
    value: 5

cbp.products_an_account:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Special Condition 1 allows any combination of products without overlap: an account is not
      split between products in a month
    value: 1

cbp.baseline_days:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 5.a
    value: {highest: 10, of: 10}

cbp.weekend_baseline_days:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      The schedule has no weekend events: under a tariff that has, one on a weekend or holiday is
      measured against this many weekend days and holidays
    value: {highest: 4, of: 4}

cbp.lookback_days:
  - effective: 2010-05-01
    standing: assumed
    source: "The schedule sets no limit: baseline days lie at most this far before the event"
    value: 60

cbp.complete_hours:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      The schedule is silent: a baseline day needs every read of these hours, the program's and
      the earliest adjustment's
    value: {start: 7, end: 19}

cbp.shared_exclusions:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 5.b
    value: true

cbp.adjustment:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 5.c
    value: {starts_hours_before: 4, hours: 3, floor: 0.80, cap: 1.20}

cbp.reduction_floor:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Special Condition 7 is on a sheet not filed: a product's reduction in an hour is not below
      zero
    value: 0

cbp.capacity_bands:
  - effective: 2010-05-01
    standing: secondary
    source: >-
      Public summaries of the table in Schedule CBP, Special Condition 6.a.ii, which is on a sheet
      not filed
    value:
      - {at_least: 1, pays: 1}
      - {at_least: 0.90, pays: r}
      - {at_least: 0.75, pays: 0.5}
      - {at_least: 0.50, pays: 0}
      - {pays: r - 0.5, standing: assumed}

cbp.heat_rate_btu_per_kwh:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Rates 3
    value: 15000

cbp.energy_cap:
  - effective: 2010-05-01
    standing: secondary
    source: >-
      Public summaries of Schedule CBP, Special Condition 6.b: energy is paid up to this multiple
      of the nomination
    value: 1.5

cbp.cpp_limits_energy:
  - effective: 2010-05-01
    standing: filing
    source: Schedule CBP, Special Condition 11
    value: true

cbp.cpp_d_energy:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Special Condition 11's third sentence can be read as denying CPP-D accounts their day-of
      energy on every day: it is denied only on a CPP event day
    value: denied_on_cpp_days

cbp.energy_shortfall:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Special Condition 6.b is on a sheet not filed: undelivered energy is charged at a recorded
      market price's excess over the energy price
    value: true
