"""Questions beside the invoice. Nothing here stores or bills anything."""
