import gc
import os
from pathlib import Path

# Each core already runs tests of its own. The processes that they start inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import settings

import evt

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What is loaded by now stays, so collections of garbage need not look through it."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public loss data, which is not ours to ship."""
    folder = Path(os.environ.get("TAILPRICE_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "danish_fire.csv").exists():
        pytest.skip("no public loss data: set TAILPRICE_REFERENCE_DATA to its folder")
    return folder.resolve()


@pytest.fixture(scope="session")
def danish(reference_data):
    """The 2,167 Danish fire losses of 11 years."""
    return np.loadtxt(reference_data / "danish_fire.csv", delimiter=",", skiprows=1, usecols=1)


@pytest.fixture(scope="session")
def danish_model(danish):
    return evt.fit_gpd(evt.Sample(danish, years=11), threshold=10)
