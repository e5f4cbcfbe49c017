"""Results that must not move. If one does, raise the task's `version` and pin the new numbers."""

from dataclasses import replace

import pytest

from tasks.site.settings import SiteParameters
from tasks.site.task import SiteScheduling
from tests.tasks.site.sites import EXAMPLE, RADIO, site_input

# The slots of two trials on the example's measurements.
PINNED = {
    (1, False): {"als": [25, 25], "gp": [21, 21], "cfls": [24, 23], "best": [20, 20]},
    (1, True): {"bs": [7, 7], "mass": [8, 8], "best": [7, 7]},
}


@pytest.mark.parametrize(("version", "broadcast"), PINNED)
def test_results_change_only_with_the_version(version, broadcast):
    pinned, site = (
        PINNED[version, broadcast],
        site_input(gains=(EXAMPLE / "gains.csv").read_bytes()),
    )
    point = SiteParameters(
        site=site,
        radio=replace(RADIO, threshold_db=5),
        broadcast=broadcast,
        algorithm=tuple(pinned),
    )
    assert SiteScheduling.version == version
    assert SiteScheduling().run(point, range(2))["slots"] == list(pinned.values())
