defaults: [kendall_counts, _self_]

name: kendall_sweep
description: Perrone et al. (2023), the 18 scenarios at four sample sizes. Their pi is 1 - inflation.
n: [50, 100, 300, 1000]
