"""How a latency depends on the terms of a formula. Start at ``estimate.py``."""
