"""Draw the figure of the manual's page on the default model: python benchmarks/model_figure.py."""

import io
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from onset_cases import TIMES, simulated_noise
from timing import sized

import mne_bgamm as bg

rng = np.random.default_rng(1)
shape = np.interp(TIMES, [0.096, 0.15, 0.2, 0.24, 0.38, 0.52], [0, 1, 0.55, 0.7, 0.2, 0])
curves = simulated_noise(rng, 20) + 2.5 * rng.lognormal(0, 0.3, (20, 1)) * shape
result = bg.estimate_onset(bg.from_array(curves, TIMES), backend="laplace", rng=0)
ms, height = 1e3 * TIMES, result.curves["fitted"].max()
peak = ms[result.curves["fitted"].argmax()]

figure, (top, bottom) = plt.subplots(
    2, figsize=(7.5, 4.6), sharex=True, height_ratios=(3, 1), layout="constrained"
)
top.fill_between(ms, result.curves["lower"], result.curves["upper"], color="0.88")
top.plot(ms, result.effect, "k", lw=1.2, label="Observed, with its 95 % band")
for i, (onset, power) in enumerate(((88, 2), (96, 1.3), (104, 1))):
    flank = np.sin(np.pi / 2 * np.clip((ms - onset) / (peak - onset), 0, 1)) ** power
    label = None if i else "Some of the flanks that are weighed"
    top.plot(ms[ms <= peak], height * flank[ms <= peak], "C2", lw=1.4, label=label)
top.axvline(peak, color="C2", ls=":")
top.text(40, 1.0, "Zero before\nthe onset", ha="center")
top.text(peak + 6, -0.5, "After the cut, any smooth curve")
top.set(ylabel="Effect", xlim=(-50, 400))
top.legend(loc="upper right", frameon=False, fontsize="small")
bottom.fill_between(ms, result.posterior["overall"][0], step="mid", color="C2", label="Posterior")
bottom.axvline(100, color="k", ls="--", lw=1, label="True onset")
bottom.set(xlabel="Time (ms)", ylabel="Probability")
bottom.legend(loc="upper right", frameon=False, fontsize="small")
figure.savefig(sized(Path(__file__).parents[1] / "doc" / "model.png", io.BytesIO()), dpi=110)
