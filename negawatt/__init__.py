"""negawatt on pandas DataFrames. docs/python.md is the guide.

These names are public, and nothing else in this package is. Bad input raises `NegawattError`.
What the command line would warn of is a Python warning. Money is `decimal.Decimal`.
"""

from negawatt._baselines import backtest, baseline
from negawatt._money import calculate, settle
from negawatt._reads import read_meter
from service.base.errors import NegawattError

__all__ = ["NegawattError", "backtest", "baseline", "calculate", "read_meter", "settle"]
