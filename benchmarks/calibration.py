"""Fit a swaption surface, against QuantLib: python -m benchmarks.calibration [FILE in ORE's layout]."""

import os
import sys
import time
from pathlib import Path

import numpy as np

from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.swaptions import read_swaptions
from alm.market.fitting import fit_swaptions
from tests.market.quantlib_models import STARTS, calibrate

DATA = Path(os.environ.get("ALM_REFERENCE_DATA", "../shared/data"))

if __name__ == "__main__":
    file = Path(sys.argv[1]) if sys.argv[1:] else DATA / "swaptions" / "eur_20250210.csv"
    quotes = read_swaptions(Source(file), None, None, 0, Findings())
    print(f"{len(quotes.volatilities)} swaptions. Root mean square error in bp of normal volatility:")
    for factors, name in enumerate(("Hull-White", "G2++"), 1):
        start = time.perf_counter()
        fit = fit_swaptions(*quotes, factors)
        middle = time.perf_counter()
        theirs, _ = calibrate(quotes, STARTS[factors])
        ours = np.sqrt(np.mean((quotes.swaptions.exact_volatilities(fit.rates) - quotes.volatilities) ** 2))
        print(
            f"{name:10} ours {1e4 * ours:.4f} in {middle - start:.1f} s; "
            f"QuantLib {1e4 * theirs:.4f} in {time.perf_counter() - middle:.1f} s"
        )
