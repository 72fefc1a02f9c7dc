# SDG&E Schedule OBMC, Optional Binding Mandatory Curtailment Plan, as filed in Advice Letter
# 2129-E-A. The filing holds sheets 4 to 7 only. docs/tariffs.md describes the format.

obmc.levels:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Condition 11.b.v
    value: [5, 10, 15]

obmc.usd_per_kwh:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Condition 17
    value: 6.00

obmc.period_minutes:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Condition 17
    value: 30

obmc.response_minutes:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Condition 9.b
    value: 15

obmc.baseline_days:
  - effective: 2010-05-01
    standing: filing
    source: Advice Letter 2129-E-A, Discussion; Schedule OBMC, Special Condition 6.b.v
    value: {highest: 10, of: 10}

obmc.weekend_baseline:
  - effective: 2010-05-01
    standing: secondary
    source: >-
      Public summaries of Schedule OBMC, Special Condition 6: an event on a weekend or holiday is
      measured against weekend days and holidays
    value: true

obmc.lookback_days:
  - effective: 2010-05-01
    standing: assumed
    source: "The schedule sets no limit: baseline days lie at most this far before the event"
    value: 60

obmc.adjustment:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Condition 6.b.v
    value: {starts_hours_before: 4, hours: 3, floor: 0.80, cap: 1.20}

obmc.penalty_owed_by:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Conditions 11.b.i and 17
    value: lead_customer

obmc.members:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Condition 11.b.ii; Schedule CBP, Special Condition 5.b
    value: subject_to_events

obmc.one_outage:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      The schedule is silent on a change of level: events on a circuit that follow each other
      without a break share the first one's day-of factor, and are at most one failure
    value: true

obmc.failure_above:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Special Condition 17 says "within 5%": an event is failed if any period's load is above this
      multiple of its MLL
    value: 1.05

obmc.failure_year:
  - effective: 2010-05-01
    standing: assumed
    source: Special Condition 17 says "in any one year", which is taken as a calendar year
    value: calendar

obmc.term:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Conditions 6.b.v, 11.c and 11.d
    value: {months: 12, notice_days: 30, fixes_election: true}

obmc.termination:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Conditions 11.d and 17
    value: {failures_a_year: 2, barred_months: 60, customer_waits_months: 12}

obmc.tests:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Condition 15
    value: {a_year: 2, max_hours: 4}

obmc.ramp_period:
  - effective: 2010-05-01
    standing: secondary
    source: >-
      Public summaries of Schedule OBMC, Special Condition 6.b.i: for this many days the baseline
      is the latest earlier similar day
    value: {days: 15, baseline_days: {highest: 1, of: 1}}

obmc.ramp_down:
  - effective: 2010-05-01
    standing: filing
    source: Schedule OBMC, Special Conditions 6.b.vi to viii
    value: {within_months: 12, must_fall: 0.25, barred_months: 24}
