"""The researcher's tutorial, cell by cell in a real Jupyter kernel."""

import os
import re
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
