"""CBP, CPP and OBMC events, and the days recorded as excluded from baselines."""
