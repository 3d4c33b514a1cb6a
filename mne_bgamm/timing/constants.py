"""The numbers that the timing model does not learn from the data."""

# Assumptions.

# The degrees of freedom of a curve's Student t: some people are several times noisier than others.
NOISE_DOF = 8
# White noise is at least this share of the residuals' variance. Without it a filter's stop band,
# where there seems to be no noise, would decide the delay.
NUGGET = 0.01
# The steps of EM. Clear components have converged by then. In noisy ones, further steps sharpen the
# template on noise.
EM_STEPS = 5
# The SD of the normal prior of a term, and the scale of the half-normal prior of an SD, in windows:
# a window that holds everyone's component leaves no room for much more.
PRIOR_SCALE = 0.25
# The share of the learnt covariance's slow part that is noise and not a person's own shape, where
# one curve per person can't tell them apart.
SLOW_NOISE = 0.33
# A curve's own shift is matched with white noise of this share of the variance along the template's
# slope added, so that its broad shape counts and not only its steepest flank.
OWN_NUGGET = 0.5
# A group of fewer people can't show its own SD of delays, and takes that of the largest.
LEAST_GROUP = 4

# Resolution. More costs time and changes little.

# A window is reduced to as many points as hold this share of the power, within these bounds.
PASS_BAND, FEWEST_POINTS, MOST_POINTS = 0.998, 8, 32
# Delays of up to half a window are tried at this many points, and interpolated to this many.
N_DELAYS, N_FINE_DELAYS = 33, 257
