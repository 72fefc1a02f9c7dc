"""Looking after the whole database: verifying it, backing it up and restoring it."""
