"""The database: transactions, revisions and schema. It knows nothing of the tariff."""
