# Invented figures, but for the leased amount: Appendix X prints no others. Dollars.
version: revised  # net plant, calendar year; or earlier: gross plant, June to May
rate_year: 2020
leased_amount: 85194000
transfer_share: 0.50
cost_of_capital_rate: 0.10  # return and income taxes together
franchise_rate: 0.01
income_tax_rate: 0.28
direct_maintenance: 200000

wages: {transmission: 40000000, excluded: 15000000, total: 250000000}
gross_plant:  # all electric plant, before allocation
  transmission: 4914806000  # without the leased line
  general: 400000000
  common: 800000000
  intangible: 200000000
  songs: 0
  in_service: 16000000000
depreciation_reserve: {transmission: 1080000000, general: 150000000, common: 350000000, intangible: 100000000}

expenses:  # each counts as recorded - excluded + charged_to_citizens
  operation: {recorded: 50000000, excluded: 20400000, charged_to_citizens: 400000}
  maintenance: {recorded: 45000000, excluded: 35100000, charged_to_citizens: 100000}
  ag: {recorded: 420000000, excluded: 120600000, charged_to_citizens: 600000}
  property_insurance: {recorded: 5000000}
  payroll_taxes: {recorded: 15970000, charged_to_citizens: 30000}
  property_taxes: {recorded: 119000000, charged_to_citizens: 1000000}
general_common_depreciation: 90000000
general_common_deferred_taxes: -100000000  # a liability is negative
materials_and_supplies: 110000000
prepayments: 50000000

deferred_taxes: {beginning: -9000000, ending: -8600000}
equity_afudc_depreciation: 90000
removal:
  - {name: Account 354, leased_amount: 46000000, rate: 0.005}
  - {name: Account 356, leased_amount: 25000000, rate: 0.008}

true_up:  # optional; the fields are the true-up calculator's
  first_month: 2018-01
  # Without what was billed for earlier true-ups and their interest.
  recorded_revenue: [180000, 180000, 180000, 180000, 180000, 190000, 190000, 190000, 190000, 190000, 190000, 190000]
  cost_of_service: 2341500
  annual_interest_rate: 0.05
# To correct an earlier year, give its true-up twice, with the same fields:
#   corrections: [{name: '2017', filed: {...}, corrected: {...}}]
other_adjustments:
  - {name: Correction of an earlier filing, amount: -12000}
