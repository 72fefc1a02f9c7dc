# AN EXAMPLE, NOT A FILED TARIFF. It has the shape of today's Capacity Bidding Program: evening
# hours that vary by month, weekend events, and PG&E's later payment bands.
#
# IT HAS NO PRICES: THE OPERATOR SUPPLIES THEM. Until cbp.usd_per_kw_month is filled in below, the
# rates of 2010 are used, and every statement warns of that. Whatever else this file leaves out,
# such as the products, the notice times and the monthly limit, is also as it was in 2010.
#
# Copy this folder, check each value against the tariff that you settle under, and cite it.
# `negawatt --config THE_COPY tariff 2027-05` prints the result. docs/tariffs.md has the format.

# cbp.usd_per_kw_month:
#   - effective: 2027-05-01
#     fixed_through: 2027-12-31
#     standing: filing
#     source: YOUR RATE SHEET
#     value:
#       DA-1-4: {May: PRICE, Jun: PRICE, Jul: PRICE, Aug: PRICE, Sep: PRICE, Oct: PRICE}
#       # and a line for each other product in cbp.products

cbp.operating_days:
  - effective: 2027-05-01
    standing: assumed
    source: An example of today's program, not a filed tariff
    value: [Mon, Tue, Wed, Thu, Fri, Sat, Sun]

cbp.hours:
  - effective: 2027-05-01
    standing: assumed
    source: An example of today's program, not a filed tariff
    value: {start: 16, end: 21, by_month: {May: {start: 17, end: 22}}}

cbp.complete_hours:
  - effective: 2027-05-01
    standing: assumed
    source: >-
      An example: a baseline day needs every read of the program's hours and the four before them
    value: {start: 12, end: 21, by_month: {May: {start: 13, end: 22}}}

cbp.weekend_baseline_days:
  - effective: 2027-05-01
    standing: assumed
    source: "An example: a weekend event is measured against four weekend days and holidays"
    value: {highest: 4, of: 4}

cbp.capacity_bands:
  - effective: 2027-05-01
    standing: secondary
    source: "An example: the later bands of PG&E's Capacity Bidding Program"
    value:
      - {at_least: 1.05, pays: 1.05}
      - {at_least: 0.75, pays: r}
      - {at_least: 0.60, pays: 0.5}
      - {pays: r - 0.60}
