"""The study in tests/data/format_2. The release of format 2 ran it with 40 replications."""

import numpy as np
from scipy import stats

import zijax as zj
from zijax.copulas import Frechet
from zijax.margins import Poisson, ZeroInflated


def model(alpha):
    counts = ZeroInflated(Poisson(2.0), 0.5)
    return zj.Model(Frechet(alpha), counts, counts)


def product(x, y):
    return np.mean(x * y)


ESTIMATORS = ["gk_gamma", product, zj.Estimator(stats.kendalltau, "tau")]
STUDY = zj.Study(model, {"alpha": [0.2, 0.8]}, 30, 40, ESTIMATORS, controls=True)
