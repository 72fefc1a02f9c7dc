"""Findings: reads that nobody has vouched for. docs/findings.md describes the checks."""
