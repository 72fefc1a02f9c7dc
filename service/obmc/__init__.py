"""OBMC plans and their ramp periods."""
