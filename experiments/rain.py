"""The rain case study of Arends and Perrone, section 6, on two of KNMI's hourly files.

python experiments/rain.py uurgeg_240_2021-2030.zip uurgeg_260_2021-2030.zip --hour 12

The paper takes Schiphol (240) and De Bilt (260) at hour 12, from 2020 to 2023. Join several
decades of one station with commas. The data are KNMI's, under CC BY 4.0.
"""

import argparse
import sys

import pandas as pd

import zijax as zj
from zijax.datafiles.formats import read_table
from zijax.datafiles.options import Reading

COLUMNS = ["YYYYMMDD", "HH", "RH"]


def hourly_rain(paths: str) -> pd.DataFrame:
    tables = [read_table(path, Reading(), COLUMNS) for path in paths.split(",")]
    parts = [pd.DataFrame({name: t.numbers(t.find(name)) for name in COLUMNS}) for t in tables]
    return pd.concat(parts).drop_duplicates(COLUMNS[:2])


def all_hours(both: pd.DataFrame) -> None:
    x, y = (both[name].clip(lower=0) for name in ("RH first", "RH second"))
    month = (both["YYYYMMDD"] // 100 % 100).astype("category")
    print("\ntau_a of all hours")
    for name, options in {
        "as if independent": {},
        "as a time series": {"rows": "serial"},
        "with weeks as clusters": {"clusters": both.reset_index().index // (7 * 24)},
        "within calendar months": {"rows": "serial", "given": month},
    }.items():
        found = zj.infer(x, y, nan_policy="omit", **options)
        print(
            f"{name:24}{found.estimate:.4f}, se {found.se:.4f}, {found.low:.4f} to {found.high:.4f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("stations", nargs=2, metavar="FILE")
    parser.add_argument("--hour", type=int, help="by default, all hours")
    parser.add_argument("--years", type=int, nargs=2, default=(0, 9999), metavar=("FIRST", "LAST"))
    parser.add_argument("--plot", metavar="PATH")
    options = parser.parse_args()
    first, second = map(hourly_rain, options.stations)
    both = first.merge(second, on=COLUMNS[:2], suffixes=(" first", " second"))
    both = both[(both["YYYYMMDD"] // 10_000).between(*options.years)].sort_values(COLUMNS[:2])
    where = {} if options.hour is None else {"HH": options.hour}
    rows = "serial" if options.hour is None else "independent"  # a day apart, rain forgets
    # KNMI writes -1 for less than 0.05 mm.
    result = zj.analyze(both, "RH first", "RH second", where=where, zero_below=0, rows=rows)
    value = result.estimates
    print(result, end="\n\n")
    for name in ("tau_b", "rho_mesfioui", "rho_arends", "rho_arends_max"):
        print(f"{name:28}{value[name]:.10f}")
    print(f"{'rho_arends / rho_arends_max':28}{value['rho_arends'] / value['rho_arends_max']:.10f}")
    if options.hour is None:
        all_hours(both)
    if options.plot:
        result.plot(options.plot)


if __name__ == "__main__":
    try:
        main()
    except zj.InputError as error:
        sys.exit(f"error: {error}")
