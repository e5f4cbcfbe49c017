"""A study from a real Jupyter kernel, with lib/ and models/ beside the notebook's folder."""

import os

import numpy as np
import pytest
from jupyter_client.manager import KernelManager

from pipeline.store.digest import CODE_ROOT
from tests.pipeline.compute.cluster.processes import until, working_in

FIRST_CELL = """
import os
import numpy as np
import pipeline
from helper import offset

def run(*algorithms, **keys):
    return pipeline.run(
        "expt2", algorithm=list(algorithms), nodes=20, trials=3, report=False,
        cluster={"workers": 1}, **keys
    )

def weight():
    return np.load("w.npy") + np.load("../models/w.npy") + offset()

def a(network, rng):
    return range(network.links), {"weight": weight(), "process": os.getpid()}

def b(network, rng):
    return range(network.links), {"weight": -weight()}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    for name in ("notebooks", "lib", "models"):
        (root / name).mkdir()
    return root / "notebooks"


@pytest.fixture(scope="module")
def cell(folder):
    """Runs code in the kernel, and returns what it printed. No worker may outlive the kernel."""
    (folder / "../lib/helper.py").write_text("def offset(): return 0")
    path = os.pathsep.join([str(CODE_ROOT), str(folder.parent / "lib")])
    manager = KernelManager(ip="127.0.0.1")
    manager.start_kernel(cwd=folder, env=os.environ | {"PYTHONPATH": path})
    kernel = manager.blocking_client()

    def cell(code):
        messages = []
        reply = kernel.execute_interactive(code, output_hook=messages.append)["content"]
        said = "".join(message["content"].get("text", "") for message in messages)
        return said if reply["status"] == "ok" else f"{reply['ename']}: {reply['evalue']}"

    try:
        kernel.start_channels()
        kernel.wait_for_ready()
        yield cell
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel()
    until(lambda: not working_in(folder))


@pytest.fixture(autouse=True)
def _begun(cell, folder):
    np.save(folder / "w.npy", 1)
    np.save(folder / "../models/w.npy", 10)
    assert cell(FIRST_CELL) == ""


@pytest.mark.parametrize(("path", "total"), [("w.npy", 12), ("../models/w.npy", 3)])
def test_weights_that_a_cell_loads_are_tracked(cell, folder, path, total):
    cell(f"run(a, output='old{total}'); run(a, output='new{total}')")
    np.save(folder / path, 2)
    said = cell(f"print(run(a, output='new{total}').weight.min().item())")
    assert f"a reads {path}, which was edited" in said
    assert said.endswith(f"{total}.0\n")
    merged = cell(f"pipeline.merge(['old{total}', 'new{total}'], output='both')")
    assert "a has other contents in each" in merged


def test_an_edited_cell_runs_on_the_same_worker_and_marks_the_others_that_use_it(cell):
    cell("first = run(a, b)")
    said = cell("def weight(): return 5\nsecond = run(a)")
    assert "The results of b are out of date, since weight was edited." in said
    assert cell("print(second.weight.min().item())") == "5.0\n"
    assert cell("print(bool(second.process.min() == first.process.min()))") == "True\n"


def test_an_edited_helper_on_the_path_is_seen_by_a_worker_that_has_imported_it(cell, folder):
    code = """
def c(network, rng):
    from late import VALUE
    return range(network.links), {"weight": VALUE}
print(run(c, output="late").weight.min().item())
"""
    for value in (1, 2):
        (folder / "../lib/late.py").write_text(f"VALUE = {value}")
        said = cell(code)
        assert said.endswith(f"{value}.0\n")
    assert "c was edited" in said


def test_a_helper_that_was_edited_is_named_and_is_used_once_it_is_reloaded(cell, folder):
    cell("run(a, output='reloaded')")
    (folder / "../lib/helper.py").write_text("def offset(): return 100")
    assert "../lib/helper.py was edited, but a in memory" in cell("_ = run(a, output='reloaded')")
    cell("import importlib, helper; offset = importlib.reload(helper).offset")
    assert cell("print(run(a, output='reloaded').weight.min().item())").endswith("111.0\n")
