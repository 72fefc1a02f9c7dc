"""A statement as an xlsx in which every figure past the loads is a live formula.

A spreadsheet computes in binary floats. So each formula that rounds, or compares with a band's
edge, first scales its inputs to whole numbers, which floats hold exactly.
"""

from service.billing.documents.workbook.book import write

__all__ = ["write"]
