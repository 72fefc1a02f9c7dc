"""Optional Binding Mandatory Curtailment (Schedule OBMC)."""
