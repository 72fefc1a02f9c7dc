"""What an invoice or a statement is handed over as: a PDF, a workbook and an export."""
