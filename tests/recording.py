"""The points that recipes must keep. To add one, list it in the file without points and run this module."""

import json

import evenfill as ef
from tests.reference import DATA

FILE = DATA / "recorded_points.jsonl"
# Of a large lattice, the first runs say which one it is.
RUNS_KEPT = 32


def recorded():
    return [json.loads(line) for line in FILE.read_text(encoding="utf-8").splitlines()]


def first_runs(entry):
    return ef.build(ef.recipe_from_dict(entry["recipe"])).points[:RUNS_KEPT]


if __name__ == "__main__":
    entries = [e if "points" in e else {**e, "points": first_runs(e).round(13).tolist()} for e in recorded()]
    FILE.write_text("".join(f"{json.dumps(entry)}\n" for entry in entries), encoding="utf-8")
