"""Every tuned number of the default method, with its reason.

``benchmarks/onset_ablation.py`` measures what each part gains. Heights are shares of a peak.
"""

# The test

# The briefest component of an ERP, in seconds. Briefer scan windows would only cost power.
SHORTEST_SCAN = 0.016
# Effects, and people's differences in them, add energy, so t is weighed by this power of it.
ENERGY_POWER = 0.25
# The energy counts up to this many times its median, or a strong effect would hide a weak one.
MOST_ENERGY = 16.0
# With fewer units in a group, its own variance is too uncertain to be used.
SMALLEST_WILD_GROUP = 5

# One average

# A baseline's spectrum is white noise plus low-passed 1/f noise with alpha. These are the limits of
# the uniform priors of: the exponent of 1/f; the log10 of its power against white noise at 10 Hz;
# that of alpha against it; and the log10 of the low-pass edge in hertz.
SPECTRUM_PRIOR = ((1.0, 1.6), (-12.0, 4.0), (-1.0, 1.5), (1.2, 3.0))

# The noise

# White noise of this share of the local variance, or filtered data would put all the weight on
# frequencies that hold nothing.
NUGGET = 0.04
# The standard errors beyond which the smoothed effect counts as clear.
CLEAR = 2.0
# Below this height the effect may be a foot or a gap; above it, it is solid.
SOLID = 0.3

# The latencies

# The median of the log-logistic prior of their SD across units, in seconds.
LATENCY_SD = 0.005
# The noise model misses some variance along the effect's slope, which must not pass for latency.
# This is the median of that share, which is log-normal.
MISSED_NOISE = 0.25
# Templates are blurred by this quantile of that SD. Their softer forms make up for too little
# blur, but too much moves an onset late.
BLUR_QUANTILE = 0.25

# The edges

# A template's forms, as weights of s, s^2 and s^3, where s is a half sine: from a brisk start,
# through the sine and a bell, to a long foot.
FORMS = ((1.5, -0.5, 0), (1, 0, 0), (0.7, 0.3, 0), (0, 1, 0), (0, 0, 1))
# Their prior for an onset, and for an offset: effects start briskly, and often fade slowly.
FLANK_FORMS = ((0.17, 0.44, 0.36, 0.025, 0.005), (0.07, 0.33, 0.33, 0.10, 0.17))
# Their prior for a whole symmetric bump. The free curve that it competes with is scaled to the same
# data, which flatters that curve, so these weights sum to more than one.
BUMP_FORMS = (0.6, 8.0, 10.5, 1.2, 0.15)
# The prior weight of a jump, which only stimulus artefacts and coarse sampling make.
JUMP = 0.05
# The scale of a template's height. Its prior vanishes at zero, where any edge would fit.
HEIGHT_SCALE = 0.6
# No template is exact: the SD of white misfit, which keeps a very clear effect from certainty.
MISFIT = 0.005
# The prior weight of an edge beyond the epoch, against all those within it.
CENSORED = 0.03
# The prior weight of an onset before time zero, against one after it.
BEFORE_ZERO = 0.1

# Further windows

# The prior odds that a significant lobe before the strongest, or after it, is real. They drop most
# of the false ones that alpha lets through, of which late drifts are the commonest.
SECOND_WINDOW_ODDS = (0.1, 0.015)
# The prior odds of an unseen window on one side of an effect that is made of whole bumps, and of
# any other effect: real responses have several components.
FURTHER_ODDS = (0.12, 1.42)
# Those hold while the strongest window is up to this normal score, and then fall as this power.
WEAK_EFFECT = (4.6, 4)
# Their posterior odds stop here. Only the noise model vouches for a stretch that no test has
# passed, so the window's own edge stays inside a 95 % interval.
MOST_FURTHER_ODDS = 10.0
# The SDs of a further window's height, with their weights: a low foot or tail, or a full lobe.
FURTHER_HEIGHTS = ((0.12, 0.23), (0.7, 0.77))
# Local variances pool about this many independent values of each unit.
POOLED_VALUES = 3
