import os
import subprocess
import sys

import pytest

from pipeline.config.cluster import ClusterSettings
from pipeline.config.suite import resolve
from tasks.core.errors import InputError


def cluster_of(*words):
    return resolve(["+sweep=expt2", *words]).cluster


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cluster.address=tcp://127.0.0.1:8786", "cluster.address: .*Choose cluster=remote"),
        ("cluster.jobs=20", "cluster.jobs: .*Choose cluster=slurm"),
        ("cluster=slurm cluster.workers=8", "cluster.workers: .*Choose cluster=local"),
        ("cluster.workers=0", "cluster.workers: 0 is out of range"),
        ("cluster.workers=1e7", "cluster.workers: .*memory"),
        ("cluster=remote", "cluster.address: it is missing"),
        ("cluster=remote cluster.address=localhost", "cluster.address: .*not an address"),
        ("cluster=remote cluster.address=http://localhost:8787", "not an address"),
        ("cluster=remote cluster.address=localhost:87860", "not an address"),
        ("cluster=remote cluster.address=tls://localhost:1", "Add cluster.tls.ca_file"),
        ("cluster=remote cluster.tls.cert=absent.pem", "cluster.tls.cert: .*not a file"),
        (f"cluster=remote cluster.tls.cert={__file__}", "cluster.tls.ca_file: it is missing"),
        ("cluster=slurm cluster.walltime=1:30", "cluster.walltime: .*02:30:00"),
        ("cluster=slurm cluster.directives=exclusive", "cluster.directives: .*--NAME=VALUE"),
        ("cluster=slurm cluster.directives=--comment=it's", "cluster.directives: .*--NAME=VALUE"),
        ("cluster=slurm cluster.directives=--mem-per-cpu=1G cluster.memory_gb=3", "only one"),
    ],
)
def test_a_bad_setting_is_named_with_its_remedy(words, message):
    with pytest.raises(InputError, match=message):
        cluster_of(*words.split())


def test_slurm_keys_arrive_as_typed():
    cluster = cluster_of(
        "cluster=slurm",
        "cluster.jobs=20",
        "cluster.cores=4",
        "cluster.walltime=1-02:30:00",
        'cluster.directives=["--qos=low","--output=/shared/%j.log"]',
    )
    assert cluster.walltime == "1-02:30:00"
    assert cluster.directives == ("--qos=low", "--output=/shared/%j.log")
    assert cluster.expected_threads == 80


def test_only_its_scheduler_knows_the_size_of_a_remote_cluster():
    assert ClusterSettings(kind="remote", address="localhost:8786").expected_threads is None


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_package_imports_no_dask_and_by_default_uses_just_the_cores_allowed():
    script = """
import os, sys
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
from pipeline.store.digest import code_digest
from pipeline.config.cluster import ClusterSettings
code_digest()
print("dask" in sys.modules, ClusterSettings().expected_threads)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False 1\n"
