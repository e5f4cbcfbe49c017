"""The tutorials as typed: one in a real Jupyter kernel, and one in a shell."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from jupyter_client.manager import KernelManager

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)


def test_the_researchers_tutorial_runs_in_a_notebook(tmp_path):
    cells = EXAMPLE.findall((ROOT / "docs/researcher.md").read_text(encoding="utf-8"))
    assert any(printed for _, printed in cells)
    manager = KernelManager(ip="127.0.0.1")
    manager.start_kernel(cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)})
    kernel = manager.blocking_client()
    try:
        kernel.start_channels()
        kernel.wait_for_ready()
        # Defined and run again, as one does in a notebook, it has nothing to compute.
        for code, printed in [*cells, *cells[:2]]:
            messages = []
            reply = kernel.execute_interactive(code, output_hook=messages.append)["content"]
            assert reply["status"] == "ok", "\n".join(reply["traceback"])
            said = "".join(message["content"].get("text", "") for message in messages)
            assert not printed or said.split() == printed.split()
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)
    assert "nothing to compute" in said
    assert (tmp_path / "gap.pdf").read_bytes().startswith(b"%PDF")


def test_the_engineers_tutorial_makes_the_files_that_it_names(tmp_path):
    text = (ROOT / "docs/engineer.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for words in re.findall(r"^python (.*)", text, re.MULTILINE):
        command = [sys.executable, *shlex.split(words), "effort=10"]
        subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True
        )
    named = re.findall(r"`(outputs/.*?)`", text)
    assert named
    assert [name for name in named if not (tmp_path / name).is_file()] == []
    assert (tmp_path / "outputs/audit/report/present_failures.csv").read_text().count("\n") == 3
    nodes = json.loads((tmp_path / "outputs/sensors/schedule.json").read_bytes())["nodes"]
    assert min(node["battery_days"] for node in nodes[1:]) > 2 * 365
