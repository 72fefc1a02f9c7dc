"""The Direct Access Cost Responsibility Surcharge (DA CRS) of the CPUC's Appendix F.

URG is utility-retained generation, DWR the Department of Water Resources, and CTC the
competition transition charge. DA-in counts direct access load; DA-out leaves it out.
"""
