"""The default method: a test says whether there is an effect, and a model where its edges are.

`fit` holds the steps in order. Read it first, then the module of each step:

1. `scan`, `existence`, `single_average`: the test.
2. `estimate`, `outliers`, `noise`, `lobes`: the effect, its noise, and the seeds of windows.
3. `latency`, `blur`, `edges`: the spread of latencies, filters, and the posterior of one edge.
4. `further`: windows that may be false or may have been missed.

`constants` holds every tuned number. `onset`, `map`, `report` and `words` make the results.
"""
