"""The estimators straight from their definitions, on n x n sign matrices."""

import numpy as np
from scipy.stats import rankdata


def signs(a, b=None):
    return np.sign(np.subtract.outer(a, a if b is None else b))


def divide(top, bottom, otherwise=np.nan):
    return top / bottom if bottom else otherwise


def mean(values):
    return values.mean() if values.size else 0.0


def tau_b(x, y, otherwise=np.nan):
    sx, sy = signs(x), signs(y)
    return divide((sx * sy).sum(), np.sqrt((sx**2).sum() * (sy**2).sum()), otherwise)


def midrank(x, y, otherwise=np.nan):
    a, b = signs(x).sum(1), signs(y).sum(1)
    return divide(a @ b, np.sqrt((a @ a) * (b @ b)), otherwise)


def plain(x, y):
    n, product = len(x), signs(x) * signs(y)
    concordant, discordant, pairs = (product > 0).sum(), (product < 0).sum(), n * (n - 1)
    ab = signs(x).sum(1) @ signs(y).sum(1)
    u, v = rankdata(x) / (n + 1), rankdata(y) / (n + 1)
    return {
        "tau_a": product.sum() / pairs,
        "tau_b": tau_b(x, y),
        "somers_d": divide(product.sum(), (signs(x) ** 2).sum()),
        "gk_gamma": divide(product.sum(), concordant + discordant),
        "tau_interval_min": 2 * concordant / pairs - 1,
        "tau_interval_max": 1 - 2 * discordant / pairs,
        "rho_midrank": midrank(x, y),
        "rho_plugin": 3 * ab / n**3,
        "rho_unbiased": divide(3 * (ab - product.sum()), pairs * (n - 2)),
        "footrule": 1 - 3 * np.abs(u - v).mean(),
        "w_footrule": 3 * np.abs(1 - u - v).mean() - 1,
    }


def zero_inflated(x, y):
    n, px, py = len(x), x > 0, y > 0
    g11, g10, g01 = px & py, px & ~py, ~px & py
    p11, p10, p01, p00 = (g.mean() for g in (g11, g10, g01, ~px & ~py))
    x11, y11, n11 = x[g11], y[g11], g11.sum()
    sx, sy = signs(x11, x[g10]), signs(y11, y[g01])
    tau = p11**2 * tau_b(x11, y11, 0) + 2 * (p00 * p11 - p01 * p10)
    edges = p10 * mean(sx) + p01 * mean(sy)
    a1, b1, a0, b0 = signs(x11).sum(1), signs(y11).sum(1), sx.sum(1), sy.sum(1)
    rho11 = midrank(x11, y11, 0)
    inner = (
        p11**2 * rho11
        + p11 * p10 * divide(3 * a0 @ b1, n11 * (n11 - 1) * g10.sum(), 0)
        + p11 * p01 * divide(3 * a1 @ b0, n11 * (n11 - 1) * g01.sum(), 0)
        + p10 * p01 * divide(3 * a0 @ b0, n11 * g10.sum() * g01.sum(), 0)
    )
    xi = [np.where(v > 0, 2 * rankdata(v, "max") / n, (v == 0).mean()) - 1 for v in (x, y)]
    return {
        "tau_pimentel": tau
        + 2 * p11 * (p10 * (1 - 2 * mean(sx < 0)) + p01 * (1 - 2 * mean(sy < 0))),
        "tau_perrone": tau + 2 * p11 * edges,
        "rho_mesfioui": 3 * (xi[0] * xi[1]).mean(),
        "rho_pimentel": p11 * px.mean() * py.mean() * rho11 + 3 * (p00 * p11 - p10 * p01),
        "rho_arends": p11 * inner + 3 * p11 * edges + 3 * (p00 * p11 - p10 * p01),
    }


def estimates(x, y):
    x, y = np.asarray(x, float), np.asarray(y, float)
    found = plain(x, y) | zero_inflated(x, y)
    for end, name, order in [("max", "footrule", 1), ("min", "w_footrule", -1)]:
        xs, ys = np.sort(x), np.sort(y)[::order]
        extreme = plain(xs, ys)
        found |= {f"tau_sharp_{end}": extreme["tau_a"], f"rho_sharp_{end}": extreme["rho_plugin"]}
        found[f"{name}_tied"] = (
            1.5 * (signs(x, xs) * signs(y, ys)).mean() - extreme["rho_plugin"] / 2
        )
    for tied in ("", "_tied"):
        found[f"gini_gamma{tied}"] = (found[f"footrule{tied}"] + found[f"w_footrule{tied}"]) / 1.5
    for measure, value in [("tau", found["tau_a"]), ("rho", found["rho_plugin"])]:
        bound = found[f"{measure}_sharp_{'min' if value < 0 else 'max'}"]
        found[f"{measure}_adjusted"] = divide(value, abs(bound))
    return found
