# Invented figures: Appendix F prints none. Dollars, MW and $/MWh.
# Four hours stand for the year here. A series is one number, or one for each of up to 8,784 hours,
# or the heading of a column in a CSV or xlsx file that is given with --series.
# da_mw and da_mwh count only customers who took up direct access after July 1, 2001.
#
# With a production cost model's results, leave out every `hourly` and give instead
#   net_dwr_cost: {da_in: ..., da_out: ...}
# and for each utility
#   urg_mwh, bundled_mwh, da_mwh and spot_cost: {da_in: ..., da_out: ...}
market_proxy_per_mwh: 43
hourly:
  weight: [2920, 2920, 2190, 730]  # night, shoulder, day, peak
  purchase_price: [25, 35, 48, 90]
  sale_price: [15, 25, 38, 70]
  other_dwr_cost: 250000000
  dwr_contracts:
    - {name: Round the clock, available_mw: 4500, cost_per_mwh: 70, must_take: true}
    - {name: Daytime block, available_mw: [0, 1500, 2500, 2500], cost_per_mwh: 85, must_take: true}
    - {name: Peakers, available_mw: 2000, cost_per_mwh: 75}
utilities:
  - name: north
    dwr_share: 0.45
    urg_cost: 2400000000
    hourly:
      bundled_mw: [6000, 7800, 9400, 12000]
      da_mw: [900, 1100, 1350, 1600]
      resources:
        - {name: Nuclear and QFs, available_mw: 4200, cost_per_mwh: 40, must_take: true}
        - {name: Hydro, available_mw: [500, 1500, 2300, 3200], cost_per_mwh: 5}
  - name: central
    dwr_share: 0.40
    urg_cost: 2400000000
    hourly:
      bundled_mw: [5800, 7500, 9200, 12500]
      da_mw: [1100, 1350, 1600, 1900]
      resources:
        - {name: Nuclear and QFs, available_mw: 4400, cost_per_mwh: 42, must_take: true}
        - {name: Coal, available_mw: 1500, cost_per_mwh: 14}
  - name: south
    dwr_share: 0.15
    urg_cost: 400000000
    hourly:
      bundled_mw: [1400, 1800, 2150, 2800]
      da_mw: [280, 340, 400, 460]
      resources:
        - {name: Nuclear and QFs, available_mw: 900, cost_per_mwh: 41, must_take: true}

# Optional.
cap_cents_per_kwh: 1.4
customers:
  - {name: Factory, utility: south, kwh: 1200000}
  - {name: Cold store, utility: north, kwh: 450000, exempt_from: [dwr]}
