"""Timing and Markdown for the benchmarks."""

import platform
import re
import statistics
import time
from importlib.metadata import version
from pathlib import Path

import psutil

import evenfill as ef


def timed(work, repeats=1):
    """The median seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def wait_until_idle():
    """A server that has just started loads its kernels for a while."""
    deadline = time.monotonic() + 180
    while psutil.cpu_percent(3) > 12 and time.monotonic() < deadline:
        pass


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def verdict(met):
    return "met" if met else "**missed**"


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def machine():
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "panel", "bokeh"))
    return (
        f"{named[1] if named else platform.processor()}, {ef.available_threads()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, {packages}."
    )
