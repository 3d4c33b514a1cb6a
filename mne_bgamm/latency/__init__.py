"""When a component rises, peaks or falls, and how much later one is than another.

Start at ``fit.py`` for one latency, and at ``difference.py`` for two.
"""
