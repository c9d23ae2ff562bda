"""Models that several tests use."""

import zijax as zj
from zijax.copulas import Frechet
from zijax.margins import Poisson, ZeroInflated


def counts(rate=2.0, inflation=0.2, alpha=0.8):
    margin = ZeroInflated(Poisson(rate), inflation)
    return zj.Model(Frechet(alpha), margin, margin)
