# When uploaded reads become a finding. The schedules are silent on all of it. An upload is
# checked under the values in force on its day. docs/findings.md describes the checks.

checks.future_minutes:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A read that ends this long after its upload cannot have been measured
    value: 15

checks.usual:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A day is compared with up to 15 trusted days of its sort, working or not, from its upload
      and the 28 days on either side. It stands out if it does against three quarters of them
    value: {history_days: 28, like_days: 15, agreeing: 0.75}

checks.scale:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A day's mean and peak at 3 times the usual or a third of it, or an hour at 3 times the
      usual peak or one read at 5 times, if that differs by 10 kW
    value: {times: 3, spike_times: 5, least_kw: 10}

checks.stated_peak:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A read at over twice the stated peak, or a first week that stays under a twentieth of it
    value: {over_times: 2, under_times: 20}

checks.sentinels:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      Values that meter systems write for no read, in the file's unit
    value: [-99999, -32768, -32767, -9999, -999, -99, -1, 9999, 32767, 65535, 99999, 999999]

checks.running_total:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A day on which most reads, and at least 12, are above the one before, and at most 3 below it
    value: {least_rises: 12, most_falls: 3}

checks.lone_reads:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A day with this many quarter hours that have a gap on both sides may hold longer reads
    value: 6

checks.zeros:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A clock hour of zeros, unless 3 separate runs, and one for every fifth like day, cover that
      hour
    value: {hours: 1, usual_runs: 3, usual_share: 0.2}

checks.shift:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A day whose busy hours differ from the usual in 8 hours, but in at most 3 if its times are UTC
    value: {moved_hours: 8, stray_hours: 3}

checks.dropout:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A read under a tenth of the usual base load, unless that is as common as usual zeros are.
      A low day whose peak is within 1.5 times its lowest hour is on standby
    value: {times: 10, level_within: 1.5}

checks.shutdown:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      An idle run that meets an account's event is taken as a shutdown if it begins at most so long
      before the event's day, and ends at most so long after the event
    value: {hours_before: 6, hours_after: 18}

checks.correction:
  - effective: 2010-05-01
    standing: assumed
    source: >-
      A correction that moves a tenth of a day's energy, and 25 kWh
    value: {share: 0.1, least_kwh: 25}
