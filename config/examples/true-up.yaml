# SDG&E's TO4 Cycle 3 wholesale true-up for 2014: WP-1 and Exhibit No. 1.
unit: $000  # or $
first_month: 2014-01
recorded_revenue: [42549, 39892, 36249, 37292, 43404, 43135, 45690, 48222, 54593, 45960, 39819, 39011]
cost_of_service: 623539  # or a list, one for each month
annual_interest_rate: 0.0325  # or by quarter: {2014-Q1: 0.0325, 2014-Q2: 0.0325, ...}

# Optional. The exhibit prints tenths of a million, so a little is left unexplained.
components:
  - {name: O&M, group: Expense, prior_revenue_requirement: 51800, cost_of_service: 62500}
  - {name: A&G, group: Expense, prior_revenue_requirement: 41500, cost_of_service: 79900}
  - {name: Depreciation, group: Expense, prior_revenue_requirement: 54800, cost_of_service: 113400}
  - {name: Property tax, group: Expense, prior_revenue_requirement: 11200, cost_of_service: 30100}
  - {name: Other, group: Expense, prior_revenue_requirement: 1000, cost_of_service: -1300}
  - {name: Rate base, group: Return, prior_revenue_requirement: 131800, cost_of_service: 329600}
  - {name: AFUDC equity, group: Return, prior_revenue_requirement: 0, cost_of_service: 2900}
  - {name: Forecast additions, group: Return, prior_revenue_requirement: 240900, cost_of_service: 0}
  - {name: Franchise fees, prior_revenue_requirement: 5500, cost_of_service: 6400}

# Optional. This example supposes that the interest rate holds through 2016.
amortization: {first_month: 2016-01, months: 12}
