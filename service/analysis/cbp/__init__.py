"""How much to nominate: what another nomination would have paid, and advice for the next."""
