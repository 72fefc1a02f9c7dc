"""The rate calculators as users meet them: inputs read, results written, routes."""
