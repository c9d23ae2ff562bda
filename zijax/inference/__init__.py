"""Standard errors, confidence intervals and tests that hold under ties."""

from zijax.inference.assessment import Assessment, infer
from zijax.inference.procedure import assess
from zijax.inference.settings import Inference

__all__ = ["Assessment", "Inference", "assess", "infer"]
