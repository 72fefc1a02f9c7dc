"""More steps for the simulation. test_simulation.py says what a module here has."""
