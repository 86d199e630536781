"""Race times as a picture, such as docs/benchmarks/speed.svg."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from benchmarks.solvers import Run

SHOWN = {
    "baseline": ("published method (PuLP + CBC)", "#8a8f98"),
    "plain-highs": ("the same model in HiGHS", "#d9a441"),
    "default": ("Boxfarm", "#1d7a55"),
}
BAR = 0.26
"""The thickness of a bar, where the distance between two instances is 1."""


def draw(runs: list[Run], path: Path) -> None:
    instances = list(dict.fromkeys(run.instance for run in runs))
    figure = Figure((8, 1.3 + 0.65 * len(instances)), layout="constrained")
    axes = figure.subplots()
    for index, (method, (label, colour)) in enumerate(SHOWN.items()):
        if own := [run for run in runs if run.method == method]:
            rows = [instances.index(run.instance) + (index - 1) * BAR for run in own]
            bars = axes.barh(rows, [run.seconds for run in own], BAR, color=colour, label=label)
            texts = [f"{run.seconds:.3g} s{'' if run.is_proven else ', unproven'}" for run in own]
            axes.bar_label(bars, texts, padding=3, fontsize=8)
    axes.set_yticks(range(len(instances)), instances)
    axes.invert_yaxis()
    axes.set_xscale("log")
    axes.margins(x=0.2)
    axes.set_xlabel("seconds to a proven optimum")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
