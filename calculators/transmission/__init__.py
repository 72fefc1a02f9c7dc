"""Transmission rates, as CAISO and SDG&E file them with FERC."""
