"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from tasks import TASKS

ROOT = Path(__file__).parent.parent
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("pipeline", "tasks")
    for path in (ROOT / package).rglob("*.py")
}


def nodes_of(module):
    return ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8")))


def imports_of(module):
    for node in nodes_of(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in SOURCES else node.module


def within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


# This only lists public names.
NAMESPACES = ["pipeline"]
STUDIES = ["tasks.scheduling", "tasks.random_access", "tasks.token_bucket", "tasks.sum_rate"]
SCHEDULING = [
    f"tasks.scheduling.{layer}"
    for layer in ("model", "algorithms", "optimal", "registry", "solve", "experiment")
]
LAYERS = [
    f"pipeline.{name}"
    for name in ("config", "store", "analysis", "plan", "compute", "report", "stages", "api")
]
JUDGES = ["verdict", "evaluator", "running", "audit"]
MACHINERY = ["hydra", "omegaconf", "dask", "distributed", "zarr", "xarray", "matplotlib"]
FORBIDDEN = {
    "tasks": ["pipeline", *MACHINERY],
    "tasks.core": [*STUDIES, "tasks.site", "tasks.tsch"],
    **{study: [other for other in STUDIES if other != study] for study in STUDIES},
    "tasks.scheduling": ["tasks.site", "tasks.tsch", *STUDIES[1:]],
    "tasks.scheduling.model": SCHEDULING[1:],
    "tasks.scheduling.algorithms": SCHEDULING[2:],
    "tasks.scheduling.optimal": SCHEDULING[3:],
    "tasks.tsch": ["tasks.site", *STUDIES[1:]],
    # The judges of a plan know nothing of how it was found.
    **{f"tasks.tsch.{judge}": ["tasks.tsch.planner"] for judge in JUDGES},
    "pipeline": [*STUDIES, "tasks.site", "tasks.tsch"],
    # Each folder of the pipeline imports only those before it.
    **{layer: LAYERS[number + 1 :] for number, layer in enumerate(LAYERS[:-1])},
    "pipeline.report": ["pipeline.plan", "pipeline.compute", "pipeline.stages"],
}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_a_package_imports_nothing_from_above_it(package):
    modules = [name for name in SOURCES if within(name, [package]) and name not in NAMESPACES]
    assert modules
    imports = [(module, name) for module in modules for name in imports_of(module)]
    assert [pair for pair in imports if within(pair[1], FORBIDDEN[package])] == []


def test_no_imports_form_a_cycle():
    graph = {module: SOURCES.keys() & set(imports_of(module)) for module in SOURCES}
    assert set(TopologicalSorter(graph).static_order()) == SOURCES.keys()


def test_the_pipeline_names_no_task():
    for module in SOURCES:
        if within(module, ["pipeline"]):
            texts = {node.value for node in nodes_of(module) if isinstance(node, ast.Constant)}
            assert texts.isdisjoint(TASKS), module
