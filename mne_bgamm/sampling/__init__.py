"""NUTS, modes and whitening: the only code that imports PyMC."""
