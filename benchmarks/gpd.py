"""The GPD point estimate, beside scipy and R's evd, and `auto` beside `gpd`."""

import shutil
import subprocess
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import evt
from benchmarks.timing import Row, UnavailableError, data_file, excesses, faster, losses, seconds, within

_R = """
library(evd)
losses <- read.csv(commandArgs(TRUE)[1])$loss
above <- losses[losses > 10]
fit <- function() fpot(above, 10, std.err = FALSE)
times <- replicate(9, system.time(for (i in 1:200) fit())[["elapsed"]] / 200)
cat(median(times), fit()$estimate[["shape"]])
"""


def run() -> Iterator[Row]:
    danish = excesses("danish_fire.csv", 10)
    for values, target in [(danish, 500), (excesses("soa_medical.csv", 100_000), 150)]:
        ours, theirs = (
            partial(evt.gpd_maximum_likelihood, values),
            partial(stats.genpareto.fit, values, floc=0),
        )
        np.testing.assert_allclose(ours().shape, theirs()[0], rtol=1e-3)
        yield faster(f"GPD fit, {values.size:,} excesses", seconds(ours), seconds(theirs), "scipy", target)

    for size in (20, 50, 150, 500, 2167):
        sample = partial(evt.Sample, losses("danish_fire.csv")[-size:], years=10)
        auto, gpd = (
            seconds(lambda fit=fit, sample=sample: fit(sample())) for fit in (evt.fit_auto, evt.fit_gpd)
        )
        yield within(f"auto, with its thresholds and draws, {size:,} claims", auto, gpd, "gpd", 2)

    command = ["Rscript", "-e", _R.strip(), str(data_file("danish_fire.csv"))]
    done = subprocess.run(command, capture_output=True, text=True) if shutil.which("Rscript") else None
    if done is None or done.returncode:
        raise UnavailableError("the comparison with R needs its evd package (Debian: r-cran-evd)")
    taken, shape = map(float, done.stdout.split())
    ours = partial(evt.gpd_maximum_likelihood, danish)
    np.testing.assert_allclose(ours().shape, shape, rtol=1e-3)
    yield faster(f"GPD fit, {danish.size} excesses", seconds(ours), taken, "R evd", 50)
