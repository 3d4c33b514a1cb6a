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
# Below this height, a stretch may be a slow start or a gap between two windows.
SUBSTANTIAL = 0.3
# It is substantial too above this many standard errors, which no drift reaches.
SURE = 5.0
# A unit is an outlier if its residual is this many times the usual size, over about this share of
# the epoch. People's own noise, heights and latencies seldom reach that; a blink does.
OUTLIER = (3.0, 0.1)

# The latencies

# The median of the log-logistic prior of their SD across units, as a share of the time in which the
# effect rises: slow components vary more. Too much blur would move a weak effect's onset late.
LATENCY_SD = 0.07
# The spread that noise alone could give counts as at most this many such medians. Its estimate
# grows with the true spread, whose residuals pass for noise.
MOST_CHANCE = 2.5
# Latencies are read from the rise and this many rise times on either side, which holds everyone's.
TIMING_MARGIN = 1.6
# A participant gets edges of their own if they have the effect with this probability.
OWN_EFFECT = 0.9
# The noise model misses some variance along the effect's slope, which must not pass for latency.
# This is the median of that share, which is log-normal.
MISSED_NOISE = 0.25
# The prior odds that an edge is sharp despite the spread, and the most weight that it then gets.
# Overlapping components pass for latency and blur nothing, but the earliest unit can look the same.
SHARP = 0.1

# The edges

# A template's forms, as weights of s, s^2 and s^3, where s is a half sine: from a brisk start,
# through the sine and a bell, to a slow, cubic start.
FORMS = ((1.5, -0.5, 0), (1, 0, 0), (0.7, 0.3, 0), (0, 1, 0), (0, 0, 1))
# Their prior for an onset, and for an offset: effects start briskly, and often fade slowly.
FLANK_FORMS = ((0.12, 0.4, 0.4, 0.065, 0.015), (0.05, 0.27, 0.28, 0.15, 0.25))
# A flank that rises within this many SDs of the latencies is a bell with this probability: where
# people differ in latency their trials do too, which rounds its start.
SHORT_FLANK = (8.0, 0.85)
# A flank that rises within this many times the blur's reach may also hold its peak, with this
# weight. What follows so short a rise leaks into it, so one that falls at once loses to a jump.
PLATEAU = (2.0, 0.1)
# Their prior for a whole symmetric bump. The weights sum to more than one, to offset the empirical
# Bayes advantage of the Gaussian process that it competes with.
BUMP_FORMS = (0.8, 11.0, 14.0, 1.8, 0.2)
# A lopsided bump falls this many times as slowly as it rises, and has this share of that weight.
# Only its steep edge uses it: that hardly depends on the ratio, whereas the slow edge would.
LOPSIDED = (3.0, 0.3)
# Templates leave zero on a sample, but effects between two. So the sample that a template leaves
# zero on gets this share of its weight, which keeps it inside the interval of a very clear edge.
BETWEEN_SAMPLES = 0.06
# The prior weight of a jump, which only artefacts, coarse sampling and the epoch's ends make.
JUMP = 0.04
# The scale of a lobe's height: a template's, whose prior vanishes at zero, or a further window's.
HEIGHT_SCALE = 0.65
# The prior weight of an onset before the baseline's end, against one after it.
IN_BASELINE = 0.1
# A blur may have lowered the effect by this factor at no cost. More would favour mere spikes.
MOST_BLUR_LOSS = 1.5

# Further windows

# The prior odds that a significant lobe before the strongest, or after it, is real. They drop most
# of the false ones that alpha lets through, of which late drifts are the commonest.
SECOND_WINDOW_ODDS = (0.08, 0.012)
# The prior odds of an unseen window on one side of an effect that is made of whole bumps, and of
# any other effect: real responses have several components.
FURTHER_ODDS = (0.08, 1.0)
# Those hold while the strongest window is up to this normal score, and then fall as this power.
WEAK_EFFECT = (4.6, 5)
# The cap on the posterior odds of a non-significant window. They rest on the noise model alone, so
# the window's own edge stays inside a 95 % interval.
MOST_FURTHER_ODDS = 10.0
# The SD of the height of a further window that is only a slow start or a fading end.
LOW_HEIGHT = 0.16
# The prior weights of such a start and end, against a full lobe.
LOW_WEIGHTS = (0.45, 0.3)
# Local variances pool about this many independent values of each unit.
POOLED_VALUES = 3
