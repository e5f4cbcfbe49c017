import json
import re
import socket
import sys
from pathlib import Path

import pytest
import trustme
from distributed import Client

import pipeline
from pipeline.compute.cluster.connect import open_workers
from pipeline.config.cluster import ClusterSettings, TlsFiles
from tasks.core.errors import InputError
from tasks.core.user_function import UserFunction
from tests.pipeline.compute.cluster import calls
from tests.pipeline.compute.cluster.processes import results, until
from tests.pipeline.compute.cluster.users_cluster import UsersCluster, copy_of_code, without_code


def remote(address, **keys):
    return ClusterSettings(kind="remote", address=address, **keys)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with UsersCluster(tmp_path_factory.mktemp("cluster")) as started:
        started.worker = started.add_worker("good")
        yield started


@pytest.fixture
def client(cluster):
    with Client(cluster.address, set_as_default=False) as connected:
        until(lambda: len(connected.nthreads()) == 1)
        yield connected


def certificates(folder: Path, authority: trustme.CA, trusted: trustme.CA) -> TlsFiles:
    folder.mkdir()
    issued = authority.issue_cert("127.0.0.1")
    trusted.cert_pem.write_to_path(folder / "ca.pem")
    issued.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    issued.private_key_pem.write_to_path(folder / "key.pem")
    return TlsFiles(ca_file=f"{folder}/ca.pem", cert=f"{folder}/cert.pem", key=f"{folder}/key.pem")


@pytest.mark.parametrize("through", ["address", "client"])
def test_a_users_cluster_is_left_running_and_clean(cluster, client, folder, capfd, through):
    def plugins():
        return (
            client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.plugins)),
            client.run(lambda dask_worker: list(dask_worker.plugins)),
        )

    def has_users_module():
        return any(client.run(lambda: "mine" in sys.modules).values())

    (folder / "mine.py").write_text("def schedule(): pass")
    before, theirs = plugins(), client.submit(abs, -5)
    assert theirs.result() == 5
    where = (remote(cluster.address),) if through == "address" else (ClusterSettings(), client)
    with open_workers(*where) as workers:
        assert list(workers.map(calls.process_id, [None])) == [cluster.worker.pid]
        function = UserFunction.read("mine:schedule")
        workers.submit(0, calls.use_until, function, folder / "started", folder / "go_on")
        until((folder / "started").exists)
        for number in range(1, 5):
            workers.submit(number, Path.touch, folder / "cancelled")
    assert has_users_module(), "it was unloaded from under a running call"
    (folder / "go_on").touch()
    until(lambda: not has_users_module())
    tasks = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))
    assert tasks == list(client.futures) == [theirs.key]
    assert client.submit(abs, -6).result() == 6
    assert plugins() == before
    assert not (folder / "cancelled").exists()
    assert capfd.readouterr() == ("", "")


def test_a_late_joiner_with_different_code_is_named(cluster, client, tmp_path):
    code = copy_of_code(tmp_path)
    with (code / "tasks" / "units.py").open("a") as file:
        file.write("# edited\n")
    with open_workers(remote(cluster.address)) as workers:
        assert list(workers.map(abs, [-1])) == [1]
        late = cluster.add_worker("late", code)
        with pytest.raises(InputError, match=r"worker late at tcp://.*digest.*restart the worker"):
            until(lambda: late.pid in list(workers.map(calls.process_id, range(4))))
    late.kill()


def test_a_worker_without_the_code_is_named(cluster, client, tmp_path):
    bare = cluster.add_worker("bare", without_code(tmp_path))
    with (
        open_workers(ClusterSettings(), client) as workers,
        pytest.raises(InputError, match=r"worker bare at .*No module named 'pipeline'. Install"),
    ):
        results(workers, 1)
    bare.kill()


def test_a_worker_with_other_software_is_named_and_recorded(cluster, client, folder, capfd):
    code = copy_of_code(folder)
    (code / "numba-0.1.dist-info").mkdir()
    (code / "numba-0.1.dist-info/METADATA").write_text("Name: numba\nVersion: 0.1")
    old = cluster.add_worker("old", code)
    until(lambda: len(client.nthreads()) == 2)
    results = pipeline.run("pcfcfs_drift", "output=out", client=client)
    old.kill()
    [notice] = [line for line in capfd.readouterr().err.splitlines() if "Worker" in line]
    assert re.match(r"Worker old at tcp://\S+ has numba 0.1 \([\d.]+ here\), so the", notice)
    assert notice in Path("out/run.log").read_text()
    assert [each["numba"] for each in json.loads(results.other_versions)] == ["0.1"]
    assert "numba 0.1" in Path("out/report/index.html").read_text()


def test_a_paused_worker_is_named(folder):
    with UsersCluster(folder / "cluster") as cluster:
        cluster.add_worker("full", options=["--memory-limit=20MB"])
        with open_workers(remote(cluster.address)) as workers:
            until(lambda: "--memory-limit 0" in str(workers.status))


def test_a_worker_without_a_library_is_named(client):
    with (
        open_workers(ClusterSettings(), client, modules=["absent_library"]) as workers,
        pytest.raises(InputError, match=r"worker good at .*No module named 'absent_library'"),
    ):
        results(workers, 1)


def test_a_client_is_refused_beside_cluster_keys_or_once_closed(client):
    with pytest.raises(InputError, match="Leave them out"):
        open_workers(ClusterSettings(workers=2), client).__enter__()
    client.close()
    with pytest.raises(InputError, match="open and synchronous"):
        open_workers(ClusterSettings(), client).__enter__()


@pytest.mark.parametrize(
    ("listens", "message"), [(False, "nothing listens there"), (True, "no scheduler answers")]
)
def test_a_port_with_no_scheduler_is_refused(listens, message, folder, capfd):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        settings = remote(f"127.0.0.1:{port.getsockname()[1]}", timeout_s=0.5)
        with (
            pytest.raises(InputError, match=f"cluster.address: .*{message}"),
            open_workers(settings) as workers,
        ):
            list(workers.map(abs, [-1]))
    assert capfd.readouterr() == ("", "")


def test_over_tls_a_run_waits_for_workers_works_and_notices_a_lost_scheduler(folder, capfd):
    authority = trustme.CA()
    files = certificates(folder / "trusted", authority, authority)
    options = [f"--tls-ca-file={files.ca_file}", f"--tls-cert={files.cert}"]
    with UsersCluster(folder / "cluster", [*options, f"--tls-key={files.key}"]) as cluster:
        assert cluster.address.startswith("tls://")
        foreign = certificates(folder / "foreign", authority, trustme.CA())
        with (
            pytest.raises(InputError, match="one authority signed"),
            open_workers(remote(cluster.address, tls=foreign)) as workers,
        ):
            list(workers.map(abs, [-1]))

        with open_workers(remote(cluster.address, tls=files)) as workers:
            workers.submit("early", abs, -1)
            assert until(lambda: workers.status).startswith("waiting for workers: ")
            assert workers.threads == 0
            cluster.add_worker("first")
            assert results(workers, 1) == {"early": 1}
            until(lambda: (workers.threads, workers.status) == (1, None))

            cluster.scheduler.kill()
            with pytest.raises(InputError, match=f"the scheduler at {cluster.address} was lost"):
                list(workers.map(abs, [-1]))
    assert capfd.readouterr() == ("", "")
