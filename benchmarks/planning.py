"""Does a plan come true? What plan_study predicts from pilots, beside direct simulation.

python benchmarks/planning.py [method ...]
"""

import sys

import mne
import numpy as np
import pandas as pd
from timing import sized

import mne_bgamm as bg
from mne_bgamm.studies.simulation import effect_shape

DESIGN = {"effect_size": 0.2, "jitter": 0.0, "sfreq": 250.0}
SIZES = sized([(20, 25), (30, 80)], [(8, 10)])
N_PILOTS, N_STUDIES = sized((5, 40), (1, 2))

mne.set_log_level("warning")
methods = sys.argv[1:] or ["bgamm", "cluster_mass"]
rows = []
for n_subjects, n_trials in SIZES:
    size = {"n_participants": n_subjects, "n_trials": n_trials}
    design = {**DESIGN, "n_subjects": n_subjects, "n_trials": n_trials}
    real = bg.study_accuracy(
        design, methods=methods, n_studies=N_PILOTS * N_STUDIES, n_null=0, rng=0
    )
    rows.append(real.table.assign(source="direct", power=real.table["detection_rate"], **size))
    for seed in range(N_PILOTS):
        pilot = bg.simulate_epochs(8, 40, rng=seed, **DESIGN)
        effect = 1e-5 * DESIGN["effect_size"] * effect_shape(pilot[0].times, 0.16, 0.34)
        options = {"contrast": ("effect", "control"), "effect": effect, "methods": methods}
        plan = bg.plan_study(pilot, n_studies=N_STUDIES, rng=seed, **size, **options)
        rows.append(plan.table.assign(source="planned"))
table = pd.concat(rows).query("edge == 'onset'")
figures = table.groupby(["method", "n_participants", "n_trials", "source"])
print(np.round(figures[["power", "mean_abs_error", "width"]].mean() * [100, 1e3, 1e3], 1))
