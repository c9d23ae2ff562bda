"""The exact means of the statistics that serve as control variates."""

from zijax.errors import InputError
from zijax.exact.merging import MAX_CELLS
from zijax.exact.population import untied_share
from zijax.exact.values import TOLERANCE, population_of, truth
from zijax.model import Model

POWERS = (1, 2, 3, 4)


def expectations(model: Model) -> dict[str, float]:
    """Each holds at any n. Those of U and V, the copula's draws, are for continuous margins."""
    p = population_of(model, TOLERANCE)
    x, y = (len(margin.partition(TOLERANCE).values) for margin in (model.x, model.y))
    if x * y > MAX_CELLS:
        raise InputError("its true values are approximate")
    found = {"tau_a": p.tau, "rho_unbiased": p.rho}
    if p.x.atoms.any() or p.y.atoms.any():
        # Zeros are counted only as a margin's lowest value. If it has negative ones, however
        # rare, whether zero seems the lowest depends on where the tail is cut.
        if model.x.nonnegative:
            found["zeros in x"] = p.p1
        if model.y.nonnegative:
            found["zeros in y"] = p.p2
        if model.x.nonnegative and model.y.nonnegative:
            found["zeros in both"] = p.p00
        for name, margin in [("x", p.x), ("y", p.y)]:
            found[f"pairs untied in {name}"] = untied_share(margin, 2)
            found[f"triples untied in {name}"] = untied_share(margin, 3)
        return found | {"pairs untied in both": p.untied}
    found |= {f"{name}^{k}": 1 / (k + 1) for name in "UV" for k in POWERS}
    apart, across = (1 - truth(model, "footrule")) / 3, (1 + truth(model, "w_footrule")) / 3
    return found | {
        "U V": (p.rho + 3) / 12,
        "U^2 V": p.mean(lambda at: at.x.low**2 * at.y.low),
        "U V^2": p.mean(lambda at: at.x.low * at.y.low**2),
        "|U - V|": apart,
        "|U - V| by ranks": apart,
        "|U + V - 1|": across,
        "|U + V - 1| by ranks": across,
    }
