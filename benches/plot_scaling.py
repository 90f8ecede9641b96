#!/usr/bin/env python3
"""Redraws docs/images/scaling.png from the survey's output. It needs matplotlib.

    cargo bench -p flock_benches --bench survey -- scaling | benches/plot_scaling.py
"""

import csv
import re
import sys
from pathlib import Path

from matplotlib.figure import Figure

lines = [line for line in sys.stdin if re.match(r"dimensions,|[23],", line)]
rows = list(csv.DictReader(lines))
if not rows:
    sys.exit("The input has no `scaling` section of the survey.")

figure = Figure(figsize=(7, 4.2), layout="constrained")
axes = figure.subplots()
for dimensions, colour in [("3", "tab:blue"), ("2", "tab:orange")]:
    own = [row for row in rows if row["dimensions"] == dimensions]
    for state, style in [("spread", "o-"), ("flocked", "s--")]:
        times = [float(row[f"{state}_ms"]) for row in own]
        boids = [int(row["boids"]) for row in own]
        axes.loglog(boids, times, style, color=colour, markersize=4, label=f"{dimensions}D, {state}")
axes.axhline(1000 / 60, color="grey", linewidth=1, label="60 steps a second")
axes.set(xlabel="Boids", ylabel="Step, ms")
axes.grid(alpha=0.3)
axes.legend()
figure.savefig(Path(__file__).parent.parent / "docs/images/scaling.png", dpi=110)
