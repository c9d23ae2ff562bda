"""Nested-loop plots (Ruecker and Schwarzer, 2014): every scenario on one axis."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from zijax.report.figures import style
from zijax.report.notation import plot_symbol, plot_text
from zijax.report.view import Unfit, View


def nested_loops(view: View) -> style.Pages:
    # Parameters that only vary together make no nest.
    if len(view.summary.drop_duplicates(view.varied)) == view.summary[view.varied].nunique().max():
        raise Unfit("needs two parameters, or one and n, that vary apart")
    place = view.summary.groupby(view.varied, sort=False, dropna=False).ngroup()
    scenarios = view.summary.loc[place.drop_duplicates().index, view.varied]
    edges, drawn = np.arange(len(scenarios) + 1), view.drawn_measures()
    for names in view.batches_for(drawn, 4):
        chosen = [each for each in drawn if set(names) & set(view.having(each))]
        heights = [1.5] * len(chosen) + [0.42 * len(view.varied)]
        figure = Figure((style.width(), sum(heights) + 0.7), layout="constrained")
        *axes, loops = figure.subplots(
            len(heights), sharex=True, height_ratios=heights, squeeze=False
        ).flat
        for axis, measure in zip(axes, chosen, strict=True):
            for name in names:
                own = view.summary["estimator"] == name
                values = np.full(len(scenarios), np.nan)
                values[place[own]] = view.frame_with([measure]).loc[own, measure]
                look = style.look(view.estimators.index(name))
                del look["marker"]
                axis.stairs(values, edges, baseline=None, label=plot_symbol(name), lw=1, **look)
            style.benchmarks(axis, view, measure, [n for n in view.having(measure) if n in names])
            axis.set_ylabel(style.measure_label(view, measure, "\n"))
            axis.tick_params(bottom=False)
        for depth, name in enumerate(view.varied):
            codes, levels = pd.factorize(scenarios[name], use_na_sentinel=False)
            steps = 0.4 * codes / max(len(levels) - 1, 1) - depth
            loops.stairs(steps, edges, baseline=None, color="0.3", linewidth=0.8)
            listed = ", ".join(
                [*map(plot_text, levels[:12]), *(["\u2026"] if len(levels) > 12 else [])]
            )
            loops.text(0, 0.52 - depth, f"{plot_symbol(name)}: {listed}", fontsize=7)
        loops.set(
            xlim=(0, len(scenarios)), ylim=(0.9 - len(view.varied), 0.9), xticks=[], yticks=[]
        )
        loops.spines[:].set_visible(False)
        loops.set_xlabel(f"{len(scenarios)} scenarios, in nested order")
        style.legend(figure)
        caption = "All scenarios. The steps below rise through each parameter's listed values."
        yield style.Page(figure, caption, names, chosen)
