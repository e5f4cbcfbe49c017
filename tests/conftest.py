import gc
import os
import shutil

import pytest
from distributed import Client
from selenium import webdriver

from pipeline.compute.cluster import keeping

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}

# As in the command. Looking for garbage among Numba's and Dask's objects would slow every test.
gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def _no_workers_outlive_a_test():
    yield
    keeping.release()


@pytest.fixture(scope="module")
def threads():
    """A real Dask cluster in this process, whose workers therefore know the tests' own tasks."""
    with Client(processes=False, n_workers=1, threads_per_worker=2, **LOOPBACK) as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which can reach no host."""
    program = shutil.which("chromium") or shutil.which("google-chrome")
    driver = shutil.which("chromedriver")
    if not (program and driver):
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        stop("needs Chromium and its driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for argument in ["--headless=new", "--window-size=1100,900", *offline, *as_root]:
        options.add_argument(argument)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser
