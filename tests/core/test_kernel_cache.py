"""A cached kernel is compiled again when anything that went into it changes."""

import subprocess
import sys

import evenfill.support.compiled

FILES = {
    "inner": "from compiled import inlined\n@inlined\ndef offset():\n    return 1\n",
    "middle": "from compiled import kernel\nfrom inner import offset\n@kernel\ndef plus(x):\n    return x + offset()",
    "constants": "SCALE = 2\n",
    "outer": """
from compiled import kernel
from constants import SCALE
from middle import plus
@kernel
def scaled(x):
    return SCALE * plus(x)
print(scaled(10), len(scaled.stats.cache_hits))
""",
}


def test_an_edit_in_another_file_reaches_the_kernels_that_call_it(tmp_path):
    def result_and_hits(**edits):
        for name, text in edits.items():
            (tmp_path / f"{name}.py").write_text(text, encoding="utf-8")
        return subprocess.check_output([sys.executable, "-B", "outer.py"], cwd=tmp_path, text=True).split()

    compiled = evenfill.support.compiled.__loader__.get_source("evenfill.support.compiled")
    assert result_and_hits(compiled=compiled, **FILES) == ["22", "0"]
    assert result_and_hits() == ["22", "1"]
    assert result_and_hits(inner=FILES["inner"].replace("1", "3")) == ["26", "0"]
    assert result_and_hits(constants="SCALE = 5\n") == ["65", "0"]
