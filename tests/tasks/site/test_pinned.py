"""Results that must not move. If one does, raise its method's version and pin the new numbers."""

from dataclasses import replace

import pytest

from tasks.site.settings import SiteParameters
from tasks.site.task import SiteScheduling
from tests.tasks.site.sites import EXAMPLE, RADIO, site_input

VERSIONS = {"best": 2, "readers": 2}
# The slots of two trials on the example's measurements.
PINNED = {
    False: {"als": [25, 25], "gp": [20, 20], "cfls": [24, 22], "best": [20, 20]},
    True: {"bs": [7, 7], "mass": [8, 8], "best": [7, 7]},
}


@pytest.mark.parametrize("broadcast", PINNED)
def test_results_change_only_with_the_version(broadcast):
    pinned, site = (
        PINNED[broadcast],
        site_input(gains=(EXAMPLE / "gains.csv").read_bytes()),
    )
    point = SiteParameters(
        site=site,
        radio=replace(RADIO, threshold_db=5),
        broadcast=broadcast,
        algorithm=tuple(pinned),
    )
    for method in SiteScheduling().methods(point):
        assert SiteScheduling.method_versions[method] == VERSIONS.get(method, 1)
    assert SiteScheduling().run(point, range(2))["slots"] == list(pinned.values())
