from itertools import permutations
from random import Random

import pytest

from tasks.core.errors import InputError
from tasks.site.audit import audit
from tests.tasks.site.sites import ABC, left_out, links, said, site, survey


@pytest.mark.parametrize(
    "header",
    ["tx,rx", "From,To", "Source Node,Target Node", "src_id,dst_id", "node1,node2", "u,v", ""],
)
def test_the_usual_headers_and_none(header):
    assert links(survey(nodes=ABC, links=f"{header}\na,b\nc,a")) == {("a", "b"): 1, ("c", "a"): 1}


def test_a_first_link_between_ids_that_could_be_headings_is_not_lost():
    nodes = "id,x,y\nnode1,0,0\nnode2,9,0"
    assert len(links(survey(nodes=nodes, links="node1 node2\nnode2 node1"))) == 2
    assert list(links(survey(nodes=ABC, links="a,b"))) == [("a", "b")]
    nodes = "id,x,y\nsource,0,0\nsink,9,0\nroom 1,0,9\nroom 2,9,9"
    assert len(links(survey(nodes=nodes, links="room 1,room 2\nsource,sink\nroom 2,room 1"))) == 3


def test_repeated_links_add_their_demands_or_else_count_once():
    assert links(survey(nodes=ABC, links="tx,rx,demand\na,b,2\na,b,3")) == {("a", "b"): 5}
    found = survey(nodes=ABC, links="tx,rx\na,b\na,b")
    assert links(found) == {("a", "b"): 1}
    assert left_out(found) == [("a -> b", "listed before", "links, line 3")]


def test_links_that_cannot_be_served_are_listed_with_their_lines():
    found = survey(nodes=ABC, links="tx,rx,demand\na,b,\na,z,1\nb,b,1\nc,,1\nc,a,0")
    assert links(found) == {("a", "b"): 1}
    assert "A demand of 1 is assumed where it is empty: links, line 2" in said(found)
    assert left_out(found) == [
        ("a -> z", "unknown node", "links, line 3"),
        ("b -> b", "both ends are one node", "links, line 4"),
        ("c -> ", "an end is missing", "links, line 5"),
        ("c -> a", "no demand", "links, line 6"),
    ]


def test_ids_that_a_spreadsheet_changed_are_matched_with_a_notice():
    found = survey(nodes="id,x,y\n007,0,0\nPump,9,0\n=1+1,0,9", links="tx,rx\n7.0,PUMP\n'=1+1,7")
    assert list(links(found)) == [("007", "Pump"), ("=1+1", "007")]
    assert "matched loosely: 7.0 to 007" in said(found)


def test_a_loose_spelling_of_two_ids_matches_neither():
    found = survey(nodes="id,x,y\nab,0,0\nAB,9,0", links="tx,rx\nab,AB\nAb,ab")
    assert left_out(found) == [("Ab -> ab", "unknown node", "links, line 3")]


def test_two_links_between_nodes_0_and_1_are_no_matrix():
    assert list(links(survey(nodes="id,x,y\n0,0,0\n1,9,0", links="1 0\n0 1"))) == [
        ("1", "0"),
        ("0", "1"),
    ]


def test_both_ways_does_not_bring_back_a_link_that_never_delivered():
    found = survey(nodes=ABC, links="tx,rx,pdr\na,b,1\nb,a,0", both_ways=True)
    assert links(found) == {("a", "b"): 1}


def test_both_ways_adds_only_the_missing_reverse_links():
    found = survey(nodes=ABC, links="tx,rx,demand\na,b,2\nb,a,1\na,c,3", both_ways=True)
    assert links(found) == {("a", "b"): 2, ("b", "a"): 1, ("a", "c"): 3, ("c", "a"): 3}


@pytest.mark.parametrize("demand", ["1.5", "-1", "1001"])
def test_a_demand_is_a_whole_number_within_the_limit(demand):
    with pytest.raises(InputError, match=r"line 2: demand .* whole number from 0 to 1,000"):
        survey(nodes=ABC, links=f"tx,rx,demand\na,b,{demand}")


def test_a_file_in_which_no_link_is_usable_is_refused():
    with pytest.raises(InputError, match=r"no node is called 1.*ids: a; b; c"):
        survey(nodes=ABC, links="tx,rx\n1,2")


def test_too_many_rows_are_refused():
    with pytest.raises(InputError, match="40,001 rows, and the limit is 40,000"):
        survey(nodes=ABC, links="tx,rx\n" + "a,b\n" * 40_001)


def test_a_scheduled_sender_stays_on_the_air_when_its_receiver_is_unknown():
    found = site(nodes=ABC, schedule="slot,tx,rx\n0,c,a\n0,b,elsewhere")
    assert [(f.tx, f.rx) for f in audit(found, found.present).failures] == [("c", "a")]
    assert left_out(found) == [("b -> elsewhere", "unknown node", "schedule, line 3")]


@pytest.mark.parametrize("width", [2, 3])
def test_a_short_list_without_a_header_is_never_taken_for_a_matrix(width):
    random, nodes = Random(width), "id,x,y\n0,0,0\n1,9,0\n2,0,9\n3,9,9"
    for _ in range(150):
        pairs = random.sample(list(permutations("0123", 2)), random.randint(1, 4))
        rows = [(*pair, random.choice("123"))[:width] for pair in pairs]
        found = survey(nodes=nodes, links="\n".join(map(" ".join, rows)))
        assert links(found) == {row[:2]: int(row[2]) if row[2:] else 1 for row in rows}, rows
