"""Tariffs as dated, cited parameters, read from config/ and the operator's folder."""
