# SDG&E's TO4 Cycle 3 filing, Section 3.2.1: Cycle 1's wholesale rates. $000, MW and MWh.
revenue_requirement: 538410
loss_factors: {secondary: 1.0457, primary: 1.0108, transmission: 1}
determinants_at: transmission  # or meter: where the MW and MWh below were measured
rates_at: transmission  # or meter, for retail rates
classes:  # give each a revenue in place of cp12 if the allocation is already made
  - name: residential
    cp12: 16494741
    energy_mwh: {secondary: 8340027}
  - name: small_commercial
    cp12: 4630169
    energy_mwh: {secondary: 2160147}
  - name: medium_large
    cp12: 18531342
    demand_mw: {secondary: 23107.73, primary: 4518.67, transmission: 1462.85}
    non_coincident_share: 0.90
    summer_share: 0.80
    on_peak:
      demand_mw: {secondary: 22060, primary: 4203, transmission: 284}
      summer_mw: {secondary: 8707, primary: 1833, transmission: 192}
      winter_mw: {secondary: 10183, primary: 2152, transmission: 246}
    system_peak:
      demand_mw: {primary: 170, transmission: 1179}
      summer_mw: {primary: 59, transmission: 401}
      winter_mw: {primary: 80, transmission: 530}
  - name: street_lighting
    cp12: 158362
  - name: standby
    cp12: 578677
    demand_mw: {secondary: 139.68, primary: 1140.58, transmission: 727.99}
