"""The kernel cache, through real processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tasks

HEAD = "from tasks.core.compiled import kernel\n"
CALLER = HEAD + "from tasks.callee import inner\n@kernel\ndef outer(): return inner() + 1"


@pytest.fixture
def call(tmp_path):
    """Calls a kernel whose callee returns `number`. Gives the result, and the cache's hits."""
    shutil.copytree(Path(tasks.__file__).parent, tmp_path / "tasks")
    (tmp_path / "tasks/caller.py").write_text(CALLER)

    def call(number, cache=tmp_path / "cache"):
        (tmp_path / "tasks/callee.py").write_text(f"{HEAD}@kernel\ndef inner(): return {number}")
        script = "from tasks.caller import outer; print(outer(), len(outer.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        said = subprocess.check_output(
            [sys.executable, "-Bc", script], cwd=tmp_path, env=environment
        )
        return tuple(map(int, said.split()))

    return call


def test_the_cache_is_used_until_a_callee_changes_or_a_file_is_damaged(call, tmp_path):
    assert [call(1), call(1), call(5)] == [(2, 0), (2, 1), (6, 0)]
    for index in (tmp_path / "cache").rglob("*.nbi"):
        index.write_bytes(b"")
    assert call(5) == (6, 0)


def test_kernels_run_with_nowhere_to_cache_them(call):
    assert call(1, cache="/dev/null/cache") == (2, 0)
