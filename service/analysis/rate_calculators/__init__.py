"""The rate calculators as users meet them: inputs read, and results written."""
