import asyncio
import logging
import os
import re
import subprocess
import sys
from copy import deepcopy
from importlib.util import find_spec
from urllib.request import ProxyHandler, build_opener

import dask
import psutil
import pytest
from distributed import Client, Security, rpc

from pipeline.compute.cluster import local
from pipeline.compute.cluster.connect import open_workers
from pipeline.compute.cluster.dask_settings import NEEDED
from pipeline.compute.cluster.workers import Lost
from pipeline.config.cluster import ClusterSettings
from pipeline.store.digest import CODE_ROOT
from tasks.core.errors import InputError, SettingError
from tests.pipeline.compute.cluster import calls
from tests.pipeline.compute.cluster.processes import listening_hosts, results, until, working_in

ONE = ClusterSettings(workers=1)


@pytest.fixture(scope="module")
def workers():
    with open_workers(ClusterSettings(workers=2), modules=["wave"]) as opened:
        until(lambda: opened.threads)
        yield opened


def start_script(folder, text):
    (folder / "script.py").write_text(text)
    (folder / "scratch").mkdir()
    return subprocess.Popen(
        [sys.executable, "script.py"],
        env=os.environ | {"PYTHONPATH": str(CODE_ROOT), "TMPDIR": str(folder / "scratch")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def test_calls_run_side_by_side_in_processes_of_their_own(workers, tmp_path):
    for tag in "ab":
        workers.submit(tag, calls.meet, tmp_path, 2)
    assert len({os.getpid(), *results(workers, 2).values()}) == 3
    until(lambda: (workers.threads, workers.window, workers.status) == (2, 4, None))


def test_a_worker_that_cannot_start_is_one_clear_error(monkeypatch):
    async def out_of_memory(nanny):
        raise OSError("Cannot allocate memory")

    monkeypatch.setattr(local._Nanny, "instantiate", out_of_memory)
    refused = pytest.raises(InputError, match="a worker could not start: Cannot allocate memory")
    with refused, open_workers(ONE):
        pass


def test_map_keeps_order_and_leaves_other_results_for_collect(workers):
    workers.submit(["any", "tag"], abs, -7)
    assert list(workers.map(abs, range(0, -20, -1))) == list(range(20))
    assert until(lambda: workers.collect(1)) == [(["any", "tag"], 7)]


def test_a_large_result_arrives_whole(workers):
    assert list(workers.map(bytes, [30_000_000])) == [bytes(30_000_000)]


def test_workers_are_spawned_with_the_needed_modules_and_one_blas_thread(workers):
    assert list(workers.map(calls.is_imported, ["wave", "pytest"])) == [True, False]
    assert list(workers.map(os.getenv, ["OPENBLAS_NUM_THREADS"])) == ["1"]


def test_a_call_may_start_processes(workers):
    assert list(workers.map(calls.exit_code_of_a_child, [None])) == [7]


def test_the_guide_gives_a_users_own_cluster_the_same_settings():
    guide = (CODE_ROOT / "docs/clusters.md").read_text(encoding="utf-8")
    exported = dict(re.findall(r"^export (DASK_\w+)=(\S+)", guide, re.MULTILINE))
    config = dask.config.collect_env(exported)
    assert {key: dask.config.get(key, config=config) for key in NEEDED} == NEEDED


def test_an_error_is_raised_in_the_driver_with_the_workers_traceback(workers):
    with pytest.raises(SettingError, match="nodes: it is wrong") as caught:
        list(workers.map(calls.refuse, ["nodes"]))
    assert "in refuse" in caught.value.__notes__[0]


def test_a_call_that_exits_ends_neither_worker_nor_driver(workers):
    with pytest.raises(RuntimeError, match=r"SystemExit\(3\)"):
        list(workers.map(sys.exit, [3]))


def test_a_dead_worker_is_replaced_and_its_call_run_again(workers, tmp_path):
    workers.submit("call", calls.crash_once, tmp_path / "crashed")
    assert results(workers, 1) == {"call": "survived"}
    for tag in "ab":
        workers.submit(tag, calls.meet, tmp_path, 2)
    assert len(set(results(workers, 2).values())) == 2


def test_only_the_calls_that_kill_workers_are_lost(workers):
    for number in range(6):
        workers.submit(number, *((abs, -number) if number % 3 else (calls.crash,)))
    found = results(workers, 6)
    assert {tag for tag, result in found.items() if isinstance(result, Lost)} == {0, 3}
    assert all(found[number] == number for number in range(6) if number % 3)


def test_everything_listens_on_loopback(workers):
    [pid] = workers.map(calls.process_id, [None])
    assert listening_hosts([psutil.Process(pid), psutil.Process()]) == {"127.0.0.1"}


def test_no_port_takes_a_client_without_the_key(workers):
    [addresses] = workers.map(calls.addresses, [None])
    assert [address.partition("://")[0] for address in addresses] == ["tls"] * 3

    async def ask(address, security):
        arguments = security.get_connection_args("client")
        async with rpc(address, connection_args=arguments, timeout=0.3) as server:
            return await server.echo(data=1)

    for address in addresses:
        strangers = {address: Security.temporary(), address.replace("tls", "tcp"): Security()}
        for stranger in strangers.items():
            with pytest.raises(OSError, match="before comm was established"):
                asyncio.run(ask(*stranger))
    with pytest.raises(OSError, match=r"TLS|certificate"):
        Client(addresses[0], security=Security.temporary(), timeout=1, set_as_default=False)
    assert list(workers.map(abs, [-1])) == [1]


def test_leaving_kills_a_busy_worker_and_whatever_it_started(folder, capfd):
    with open_workers(ONE) as workers:
        list(workers.map(os.system, ["sleep 1000 &"]))
        workers.submit(None, calls.hold_the_gil, folder / "started")
        until((folder / "started").exists)
        assert len(working_in(folder)) == 3  # With the janitor.
    until(lambda: not working_in(folder))
    assert capfd.readouterr() == ("", "")


def test_dasks_warnings_are_kept_off_the_console_and_a_users_are_not(folder, capfd):
    with open_workers(ONE) as workers:
        loggers = ["distributed.worker.memory", "distributed.new", "asyncio", "mine"]
        list(workers.map(calls.complain, loggers))
        calls.complain("distributed.scheduler")
        until(lambda: len(workers.warnings) == 3)
        assert "distributed.new: a complaint of distributed.new" in workers.warnings
    assert capfd.readouterr() == ("", "a complaint of mine\n")


def test_the_callers_settings_are_as_they_were(folder):
    def state():
        log = logging.getLogger("distributed")
        main = sys.modules["__main__"]
        return dict(os.environ), deepcopy(dask.config.config), log.handlers[:], main.__spec__

    before = state()
    with open_workers(ONE) as workers:
        assert state() != before
        list(workers.map(abs, [-1]))
    assert state() == before


def test_leaving_at_once_is_silent_and_leaves_nothing(folder, capfd):
    with open_workers(ONE):
        pass
    assert not working_in(folder)
    assert capfd.readouterr() == ("", "")


def test_a_killed_driver_takes_its_busy_workers_and_their_files_along(folder):
    driver = start_script(
        folder,
        """
from pathlib import Path
from pipeline.compute.cluster import local
from pipeline.compute.cluster.connect import open_workers
from pipeline.config.cluster import ClusterSettings
from tests.pipeline.compute.cluster.calls import hold_the_gil
with open_workers(ClusterSettings(workers=1)) as workers:
    list(workers.map(hold_the_gil, [Path("started")]))
""",
    )
    until((folder / "started").exists)
    assert list((folder / "scratch").iterdir())
    driver.kill()
    until(lambda: not working_in(folder))
    assert driver.communicate()[0] == ""
    assert not list((folder / "scratch").iterdir())


def test_a_script_needs_no_main_guard_and_may_lie_beside_a_tasks_py(folder):
    (folder / "tasks.py").write_text("raise SystemExit('the wrong tasks')")
    driver = start_script(
        folder,
        """
from pipeline.compute.cluster import local
from pipeline.compute.cluster.connect import open_workers
from pipeline.config.cluster import ClusterSettings
print("started")
with open_workers(ClusterSettings(workers=1), modules=["tasks.core.units"]) as workers:
    print(list(workers.map(abs, [-1])))
""",
    )
    assert driver.communicate()[0] == "started\n[1]\n"


def test_it_works_inside_a_notebooks_event_loop_whatever_dask_is_configured_for(monkeypatch):
    monkeypatch.setenv("DASK_SCHEDULER_ADDRESS", "tcp://127.0.0.1:1")
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "True")
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__LIFETIME__DURATION", "1s")

    async def cell():
        with open_workers(ONE) as workers:
            return list(workers.map(calls.dask_setting, NEEDED))

    with dask.config.set({"distributed.worker.lifetime.duration": "1s"}):
        assert asyncio.run(cell()) == list(NEEDED.values())


def test_a_worker_that_cannot_be_replaced_is_an_error_and_not_a_wait(folder, monkeypatch):
    with open_workers(ONE) as workers:
        monkeypatch.setattr(local, "_RESTART_S", 1)
        monkeypatch.setenv("PYTHONHOME", str(folder))
        with pytest.raises(InputError, match="Run the same command again"):
            list(workers.map(os._exit, [1]))


@pytest.mark.optin
@pytest.mark.skipif(find_spec("bokeh") is None, reason="needs the dashboard extra")
def test_the_dashboard_is_served_on_loopback_at_the_printed_link(folder, capfd):
    with open_workers(ClusterSettings(workers=1, dashboard=True)) as workers:
        list(workers.map(abs, [-1]))
        link = re.fullmatch(r"Dashboard: (http://127.0.0.1:\d+/status)\n", capfd.readouterr().err)
        assert b"Dask" in build_opener(ProxyHandler({})).open(link[1]).read()
        assert listening_hosts([psutil.Process(), *working_in(folder)]) == {"127.0.0.1"}
