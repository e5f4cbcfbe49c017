"""What the project declares, and the Pythons that it runs on."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from tests.test_architecture import ROOT, SOURCES, imports_of

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def normal(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_library_that_is_imported_is_declared():
    extras = [each for name in ("slurm", "gis") for each in PROJECT["optional-dependencies"][name]]
    declared = {*map(normal, PROJECT["dependencies"] + extras), "distributed"}  # dask[distributed]
    imported = {name.partition(".")[0] for module in SOURCES for name in imports_of(module)}
    owners = packages_distributions()
    libraries = imported - {*sys.stdlib_module_names, "pipeline", "tasks"}
    assert {name for name in libraries if declared.isdisjoint(map(normal, owners[name]))} == set()


def test_hydras_own_parser_is_never_built():
    """Building it crashes on Python 3.14."""
    script = """
import argparse, sys
from pipeline.__main__ import main
build = argparse.ArgumentParser.__init__
def refusing_hydra(self, *arguments, **keywords):
    assert not sys._getframe(1).f_globals["__name__"].startswith("hydra")
    build(self, *arguments, **keywords)
argparse.ArgumentParser.__init__ = refusing_hydra
sys.exit(main(["+sweep=gtbr", "--multirun", "slots=3,4", "--cfg", "job"]))
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, capture_output=True)


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("versions", "chosen"),
    [
        ({"python3": 12, "python3.13": 13}, "python3"),
        ({"python3": 14, "python3.12": 12}, "python3.12"),
        ({"python3": 14}, "python3"),
    ],
)
def test_make_prefers_a_tested_python_and_takes_a_newer_one(tmp_path, versions, chosen):
    for name, minor in versions.items():
        pretend = f"import sys; sys.version_info = (3, {minor}); exec(sys.argv[1])"
        (tmp_path / name).write_text(
            f'#!/bin/sh\n[ "$1" = -c ] && exec {sys.executable} -IS -c "{pretend}" "$2"\n'
            f"echo made by {name}\n"
        )
        (tmp_path / name).chmod(0o755)
    command = [shutil.which("make"), "-s", f"VENV={tmp_path}/new", f"{tmp_path}/new/bin/pip"]
    environment = {"PATH": os.fspath(tmp_path)}
    said = subprocess.check_output(command, cwd=ROOT, env=environment, text=True)
    assert said.endswith(f"made by {chosen}\n")
    assert ("untested" in said) == (versions[chosen] == 14)
