"""The multilevel model of people's timing, on arrays.

Each curve is a level, plus a height times a delayed template, plus a smooth deviation and noise.
Start at ``fit.py``. Inside this package, time counts in windows: 0 is the window's first sample and
1 its last.
"""
