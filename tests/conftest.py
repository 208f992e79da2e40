"""Settings for every test, and which tests `--quick` and `--all` run."""

import os
import tempfile
from collections import Counter

from hypothesis import HealthCheck, settings

CASES_PER_QUICK_CASE = 10

# Before NumPy loads, and for servers too. Where the cores are all busy, threads of BLAS spin as they wait for each
# other, and SciPy's optimisers take several times as long.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Finished studies are shared by the workers and servers of one run, and by nothing else.
if "EVENFILL_CACHE" not in os.environ:
    _cache = tempfile.TemporaryDirectory()
    os.environ["EVENFILL_CACHE"] = _cache.name

# The same examples in every run, however long they take.
settings.register_profile(
    "evenfill", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("evenfill")


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="run the first and every tenth case of each test but the slow"
    )
    parser.addoption("--all", action="store_true", help="also run every browser test, Firefox and LibreOffice")


def is_only_for_all(item):
    """Together these take twice as long as all the rest."""
    drives_a_program = "browser" in item.fixturenames or item.path.parent.name == "programs"
    return drives_a_program and not item.get_closest_marker("quick")


def is_slow(item):
    return item.get_closest_marker("slow") or is_only_for_all(item)


def pytest_collection_modifyitems(config, items):
    quick, everything = config.getoption("--quick"), config.getoption("--all")
    cases_seen, chosen, left_out = Counter(), [], []
    for item in items:
        in_sample = cases_seen[item.function] % CASES_PER_QUICK_CASE == 0 and not is_slow(item)
        cases_seen[item.function] += 1
        wanted = in_sample if quick else everything or not is_only_for_all(item)
        (chosen if wanted else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = chosen
