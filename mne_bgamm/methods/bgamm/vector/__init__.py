"""The default method for an effect that is a vector: over channels, over levels, or over both.

`fit` holds the steps in order. Read it first, then the module of each step:

1. `fields`: the units' vectors, without gaps, and the metrics in which they are read.
2. `existence`: the test.
3. `directions`, `projection`: which way the effect points at each time, and its curve along that.
   The scalar model finds the edges of this curve.
4. `lobes`, `further`: where it turns, and windows that point elsewhere and may have been missed.
"""
