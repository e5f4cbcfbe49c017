import asyncio
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from pipeline.cluster import Lost, open_workers
from pipeline.cluster.digest import CODE_ROOT
from pipeline.config.cluster import ClusterSettings
from tasks.errors import InputError, SettingError
from tests.pipeline.cluster import calls
from tests.pipeline.cluster.processes import listening_hosts, results, until, working_in

ONE = ClusterSettings(workers=1)


@pytest.fixture(scope="module")
def workers():
    with open_workers(ClusterSettings(workers=2), preload=["wave"]) as opened:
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


def test_map_keeps_order_and_leaves_other_results_for_collect(workers):
    workers.submit(["any", "tag"], abs, -7)
    assert list(workers.map(abs, range(0, -20, -1))) == list(range(20))
    assert until(lambda: workers.collect(1)) == [(["any", "tag"], 7)]


def test_a_large_result_arrives_whole(workers):
    assert list(workers.map(bytes, [30_000_000])) == [bytes(30_000_000)]


def test_workers_start_with_the_preloaded_modules_and_one_blas_thread(workers):
    assert list(workers.map(calls.is_imported, ["wave", "pandas"])) == [True, False]
    assert list(workers.map(os.getenv, ["OPENBLAS_NUM_THREADS"])) == ["1"]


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
    for number in range(12):
        workers.submit(number, *((abs, -number) if number % 3 else (calls.crash,)))
    found = results(workers, 12)
    assert {tag for tag, result in found.items() if isinstance(result, Lost)} == {0, 3, 6, 9}
    assert all(found[number] == number for number in range(12) if number % 3)


def test_everything_listens_on_loopback(workers):
    [pid] = workers.map(calls.process_id, [None])
    assert listening_hosts(psutil.Process(pid).parent().children()) == {"127.0.0.1"}


def test_leaving_kills_a_busy_worker_and_whatever_it_started(folder, capfd):
    with open_workers(ONE) as workers:
        list(workers.map(os.system, ["sleep 1000 &"]))
        workers.submit(None, calls.hold_the_gil, folder / "started")
        until((folder / "started").exists)
        assert len(working_in(folder)) == 4
    until(lambda: not working_in(folder))
    assert capfd.readouterr() == ("", "")


def test_dasks_log_is_silent_and_a_users_is_not(folder, capfd):
    with open_workers(ONE) as workers:
        list(
            workers.map(
                calls.complain, ["distributed.client", "distributed.new", "asyncio", "mine"]
            )
        )
    assert capfd.readouterr() == ("", "a complaint of mine\n")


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
from pipeline.cluster import open_workers
from pipeline.config.cluster import ClusterSettings
from tests.pipeline.cluster.calls import hold_the_gil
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
import sys
from pipeline.cluster import open_workers
from pipeline.config.cluster import ClusterSettings
print("started")
with open_workers(ClusterSettings(workers=1), preload=["tasks.units"]) as workers:
    print(list(workers.map(abs, [-1])), "dask" in sys.modules)
""",
    )
    assert driver.communicate()[0] == "started\n[1] False\n"


def test_it_works_inside_a_notebooks_event_loop_whatever_dask_is_configured_for(monkeypatch):
    monkeypatch.setenv("DASK_SCHEDULER_ADDRESS", "tcp://127.0.0.1:1")
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "True")

    async def cell():
        with open_workers(ONE) as workers:
            return list(workers.map(abs, [-1]))

    assert asyncio.run(cell()) == [1]


def test_a_killed_scheduler_is_an_error_and_not_a_wait(folder):
    with open_workers(ONE) as workers:
        worker = psutil.Process(*workers.map(calls.process_id, [None]))
        [scheduler] = set(worker.parent().children()) - {worker}
        scheduler.kill()
        with pytest.raises(InputError, match="Run the same command again"):
            list(workers.map(abs, [-1]))


@pytest.mark.optin
@pytest.mark.skipif(find_spec("bokeh") is None, reason="needs the dashboard extra")
def test_the_dashboard_is_served_on_loopback_at_the_printed_link(folder, capfd):
    with open_workers(ClusterSettings(workers=1, dashboard=True)) as workers:
        list(workers.map(abs, [-1]))
        link = re.fullmatch(r"Dashboard: (http://127.0.0.1:\d+/status)\n", capfd.readouterr().err)
        assert b"Dask" in build_opener(ProxyHandler({})).open(link[1]).read()
        assert listening_hosts(working_in(folder)) == {"127.0.0.1"}
