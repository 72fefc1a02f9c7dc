"""Speed against DuckDB and pandas. docs/performance.md gives the method and the figures."""
