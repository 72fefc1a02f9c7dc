"""Events as they are stored, and the days recorded as excluded from baselines."""
