"""Standard errors, confidence intervals and tests that hold under ties."""

from zijax.estimators.settings import Inference
from zijax.inference.assessment import Assessment, infer
from zijax.inference.procedure import assess

__all__ = ["Assessment", "Inference", "assess", "infer"]
