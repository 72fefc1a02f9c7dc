"""The pages on which work is done: events, enrolling, uploads, payments and disputes."""
