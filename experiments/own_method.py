"""Judge a method of your own, written in NumPy, against built-in and SciPy rivals.

    python experiments/own_method.py [FOLDER] [REPLICATIONS]

The method shrinks Kendall's tau towards 0 by its own standard error. The script ends with a
comparison figure and a LaTeX table in FOLDER. Run again, it computes only what is missing.
"""

import sys

import numpy as np
from scipy import stats

import zijax as zj
from zijax.copulas import Clayton, Gaussian, Gumbel
from zijax.margins import Poisson, ZeroInflated


def shrunk(x, y):
    n = len(x)
    each = (np.sign(x - x[:, None]) * np.sign(y - y[:, None])).sum(1) / (n - 1)
    tau, se = each.mean(), 2 * each.std(ddof=1) / np.sqrt(n)
    estimate = tau**3 / (tau**2 + se**2) if se else tau
    return {"estimate": estimate, "low": estimate - 1.96 * se, "high": estimate + 1.96 * se}


def model(copula, inflation):
    counts = ZeroInflated(Poisson(2.0), inflation)
    return zj.Model(copula.from_tau(0.2), counts, counts)


def main(out="results/own_method", replications=1000):
    study = zj.Study(
        model,
        grid={"copula": [Gaussian, Clayton, Gumbel], "inflation": [0.2, 0.5, 0.8]},
        n=[25, 50, 100, 200],
        replications=int(replications),
        estimators=[
            zj.Estimator(shrunk, target="tau"),
            "tau_a",
            "tau_perrone",
            zj.Estimator(stats.kendalltau, target="tau"),
        ],
        inference=True,
    )
    result = study.run(out)
    labels = {"shrunk": "Shrunk (ours)", "kendalltau": "SciPy's kendalltau"}
    result.plot("comparison", reference="tau_a", labels=labels, path=f"{out}/comparison.pdf")
    print(result.to_latex(f"{out}/table.tex", measures=["mse", "coverage"], labels=labels))


if __name__ == "__main__":
    main(*sys.argv[1:])
