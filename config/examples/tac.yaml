# CAISO's Access Charge filing of July 31, 2007, Attachment K. Dollars and MWh a year.
effective: 2007-03-01
area_share: 0.30  # of existing facilities' revenue requirement; the rest is spread ISO-wide
owners:
  - {name: PGE, area: N, existing_trr: 138750780, new_trr: 140880921, gross_load_mwh: 89438787, burden_cap: 32000000}
  - {name: SCE, area: EC, existing_trr: 135861900, new_trr: 42066851, gross_load_mwh: 91670569, burden_cap: 32000000}
  - {name: SDGE, area: S, existing_trr: 36357168, new_trr: 42082122, gross_load_mwh: 20915303, burden_cap: 8000000}
  - {name: Anaheim, area: EC, existing_trr: 23306702, new_trr: 0, gross_load_mwh: 2766313}
  - {name: Azusa, area: EC, existing_trr: 1183561, new_trr: 0, gross_load_mwh: 239575}
  - {name: Banning, area: EC, existing_trr: 924574, new_trr: 0, gross_load_mwh: 139457}
  - {name: Pasadena, area: EC, existing_trr: 9952813, new_trr: 0, gross_load_mwh: 1239884}
  - {name: Riverside, area: EC, existing_trr: 15254491, new_trr: 0, gross_load_mwh: 1814019}
  - {name: Vernon, area: EC, existing_trr: 9703795, new_trr: 0, gross_load_mwh: 1210668}
  - {name: Atlantic P15, area: N, existing_trr: 0, new_trr: 29062470, gross_load_mwh: 0}

# Optional. This one is invented: the filing does not print the rates first billed.
refunds:
  - {name: Southern load in March, area: S, load_mwh: 1650000, billed_rate: 2.9900}
