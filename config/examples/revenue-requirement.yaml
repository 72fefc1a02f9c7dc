# SDG&E's TO4 Cycle 3 filing, Statements BK-1 and BK-2, for 2014. Thousands of dollars.
# Signs are as printed: credits and deferred tax liabilities are negative.
om_expense: 62465
ag_expense: 79884
intervenor_funding: 0
depreciation: 113437
valley_rainbow_amortization: 0
abandoned_project_amortization: 550
property_taxes: 30122
payroll_taxes: 2482

cost_of_capital_rate: 0.114829
south_georgia_adjustment: 2333
itc_amortization: -265
excess_deferred_tax_amortization: 0
revenue_credits: -4019
regulatory_debits: 0
plant_sale_losses: 0

gross_plant: {transmission: 3958529, intangible: 19111, general: 48644, common: 98644}
depreciation_reserve: {transmission: 705357, intangible: 5045, general: 18578, common: 51203}
plant_held_for_future_use: 6546
abandoned_project_cost: 0
deferred_income_taxes: -514923
abandoned_deferred_income_taxes: 0
materials_and_supplies: 26271
prepayments: 15348
other_regulatory_assets: 0

# The filing has no incentive project. The comments show each list's fields.
incentive_projects: []  # name, gross_plant, depreciation_reserve, deferred_income_taxes, depreciation, cost_of_capital_rate, weighted_forecast_additions
incentive_abandoned: []  # name, cost, deferred_income_taxes, amortization
incentive_cwip: []  # name, balance, forecast_before, forecast_during

weighted_forecast_additions: 0
incentive_weighted_forecast_additions: 0  # those not given under a project
retail_true_up: {adjustment: 0, interest: 0}
wholesale_true_up: {adjustment: 0, interest: 0}

franchise_rate: 0.01031
uncollectible_rate: 0.00174
recorded_plant_split: {high_voltage: 2787031, low_voltage: 1580474}
forecast_plant_split: {high_voltage: 171428, low_voltage: 282785}
