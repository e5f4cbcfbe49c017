import math

import pytest

from tasks.core.errors import InputError
from tests.tasks.site.sites import ABC, levels, said, site, stop, survey


def measured(found):
    """(level, delivery ratio) by "tx rx" or "tx rx channel", with None for NaN."""
    entries = {}
    for tx, rx, channel, *values in zip(*found.measurements, strict=True):
        name = f"{found.ids[tx]} {found.ids[rx]} {channel:g}".removesuffix(" nan")
        assert name not in entries
        entries[name] = tuple(None if math.isnan(v) else round(v, 9) for v in values)
    return entries


BY_CHANNEL = """tx,rx,channel,rssi,pdr,tx_count
a,b,11,-60,1.0,300
a,b,11,-70,0.6,100
a,b,11,-62,,
a,b,12,,0,100
b,a,12,-80,0.5,100
"""


def test_measurements_are_kept_by_channel_and_levels_are_pooled():
    found = survey(gains=BY_CHANNEL)
    assert measured(found) == {"a b 11": (-62, 0.9), "a b 12": (None, 0), "b a 12": (-80, 0.5)}
    assert levels(found) == {("a", "b"): -62, ("b", "a"): -80}
    assert measured(survey(gains=BY_CHANNEL, repeats="min"))["a b 11"] == (-70, 0.9)
    assert list(measured(survey(gains=BY_CHANNEL, channel=11))) == ["a b 11"]


def test_a_measurement_is_mirrored_only_where_the_reverse_has_none():
    found = measured(survey(gains=BY_CHANNEL, reciprocal=True))
    assert (found["b a 11"], found["a b 12"]) == ((-62, 0.9), (None, 0))
    found = survey(gains="tx,rx,pdr,directed\na,b,0.5,no\nb,c,0.7,yes")
    assert measured(found) == {"a b": (None, 0.5), "b a": (None, 0.5), "b c": (None, 0.7)}


def test_a_level_at_a_stated_power_is_a_gain():
    assert measured(survey(gains="tx,rx,rssi,txpower\na,b,-60,10")) == {"a b": (-70, None)}


@pytest.mark.parametrize(
    "content",
    [
        "tx,rx,pdr\na,b,0.8",
        "tx,rx,pdr\na,b,80",
        "tx,rx,PRR (%)\na,b,80",
        "tx,rx,pdr\na,b,80%",
        "tx,rx,per\na,b,0.2",
        "tx,rx,Loss (%)\na,b,20",
        "tx,rx,tq\na,b,204",
        "tx,rx,sent,received\na,b,50,40",
        "tx,rx,pdr\na,b,0.7\na,b,0.9",
        "pdr,a,b\na,,0.8\nb,NA,",
    ],
)
def test_delivery_ratios_alone_are_a_survey(content):
    found = survey(gains=content)
    assert (found.ids, found.levels, measured(found)) == (["a", "b"], None, {"a b": (None, 0.8)})


def test_a_site_of_links_needs_levels_or_positions():
    with pytest.raises(InputError, match="delivery ratios, but no levels"):
        site(gains="tx,rx,pdr\na,b,0.8")


def test_a_ratio_just_over_one_is_no_percentage():
    found = survey(gains="tx,rx,pdr\na,b,1.02\nb,a,0.9")
    assert measured(found) == {"a b": (None, 1), "b a": (None, 0.9)}
    assert "line 2: a ratio over 100%" in said(found)
    assert "line 2: pdr '400' is out of range" in stop(gains="tx,rx,pdr\na,b,400")


def test_a_count_of_received_packets_is_no_ratio():
    found = survey(gains="tx,rx,rssi,received\na,b,-60,1\nb,a,-60,0")
    assert measured(found) == {"a b": (-60, None), "b a": (-60, 0)}


def test_links_give_ratios_for_both_directions():
    found = survey(nodes=ABC, links="source,target,source_tq,target_tq\na,b,0.9,0.4\nb,c,1,")
    assert measured(found) == {"a b": (None, 0.9), "b a": (None, 0.4), "b c": (None, 1)}
    assert survey(nodes=ABC, links="tx,rx\na,b").measurements is None


def test_the_ratios_of_links_join_the_levels_of_gains():
    found = survey(gains="tx,rx,rssi\na,b,-60", links="tx,rx,pdr\na,b,0.3")
    assert measured(found) == {"a b": (-60, 0.3)}
