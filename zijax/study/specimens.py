"""One small setting for each kind of program that the engine compiles."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp

from zijax import copulas
from zijax.copulas import Clayton, Frechet, Gaussian
from zijax.dependent import AnyModel, Clustered, Serial
from zijax.engine.setting import Setting
from zijax.estimators import ESTIMATORS, Estimator
from zijax.estimators.settings import Inference
from zijax.inference.catalogue import ANALYTIC
from zijax.margins import Exponential, Normal, Ordinal, Poisson, Quantized, ZeroInflated
from zijax.model import Model
from zijax.multivariate import Multivariate
from zijax.streams import STREAM_VERSION
from zijax.study.study import Study


class Specimen(NamedTuple):
    model: AnyModel
    n: int
    estimators: Sequence[str | Estimator] = ("tau_a", "rho_unbiased")
    inference: Inference | None = None
    algorithm: str = "auto"
    controls: bool = False

    def setting(self) -> Setting:
        study = Study(self.model, n=self.n, estimators=self.estimators)
        (setting,) = study._settings(STREAM_VERSION, self.inference, self.algorithm)
        return setting.controlled() if self.controls else setting


def _product(x: jax.Array, y: jax.Array) -> jax.Array:
    return jnp.mean(x * y)


_COUNT, _RAIN = ZeroInflated(Poisson(2.0), 0.2), ZeroInflated(Exponential(), 0.5)
_CHANGE = Ordinal([0.05, 0.9, 0.05])
COUNTS, MIXED = Model(Frechet(0.5), _COUNT, _COUNT), Model(Clayton(2.0), _RAIN, _COUNT)
RAIN, SMOOTH = Model(Clayton(2.0), _RAIN, _RAIN), Model(Gaussian(-0.7))
_TABLE = Multivariate(Gaussian(0.3), [_COUNT, _RAIN, _COUNT, Normal()])
_ALL: list[str | Estimator] = [*ESTIMATORS, Estimator(_product)]
_TAU = ["tau_a"]
_RESAMPLED = Inference(method="bca", test="permutation", resamples=20)
_FAMILIES = [
    copulas.StudentT(0.5, 4.0),
    copulas.Rotated(copulas.Joe(2.0), 90),
    copulas.Gumbel(2.0),
    copulas.Frank(3.0),
    copulas.Plackett(3.0),
    copulas.FGM(0.5),
    copulas.W(),
]

SPECIMENS = {
    "alias": Specimen(COUNTS, 150, _ALL),
    "multinomial": Specimen(COUNTS, 10**9),
    "presorted": Specimen(SMOOTH, 150),
    "presorted, wide": Specimen(SMOOTH, 5000),
    "pairs": Specimen(RAIN, 100, _ALL, algorithm="pairs"),
    "tiled": Specimen(RAIN, 100, algorithm="tiled"),
    "table": Specimen(MIXED, 100, algorithm="table"),
    "ordering": Specimen(RAIN, 300, _ALL, algorithm="ordering"),
    "families": Specimen(Model(copulas.Mixture(_FAMILIES, [1 / 7] * 7), _RAIN), 50),
    "quantized": Specimen(Model(Gaussian(0.5), Quantized(Normal(), 4)), 50, ["interval_holds"]),
    "controls": Specimen(COUNTS, 150, ["tau_b"], controls=True),
    "controls, continuous": Specimen(SMOOTH, 50, ["footrule"], controls=True),
    "influence": Specimen(RAIN, 50, [k for k in ANALYTIC if k in ESTIMATORS], Inference()),
    "middle ties": Specimen(Model(Frechet(0.3), _CHANGE, _CHANGE), 50, inference=Inference()),
    "enumerated": Specimen(RAIN, 6, inference=Inference()),
    "normal": Specimen(SMOOTH, 50, inference=Inference(method="analytic", test="analytic")),
    "bootstrap": Specimen(COUNTS, 50, ["tau_pimentel"], Inference(resamples=20)),
    "bca": Specimen(RAIN, 20, _TAU, _RESAMPLED),
    "serial": Specimen(Serial(RAIN, 0.6), 100, _TAU, Inference(rows="serial")),
    "clustered": Specimen(Clustered(MIXED, 5, 0.3), 100, _TAU, Inference(rows="clustered")),
    "matrix": Specimen(_TABLE, 50, ["tau_b", "rho_midrank", "footrule_tied"]),
    "given": Specimen(_TABLE, 50, _TAU, Inference(given=3)),
}
