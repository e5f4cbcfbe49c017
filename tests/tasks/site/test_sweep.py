"""The site sweep through the pipeline, from files on disk to the page in a browser."""

import csv
import json

import pytest

import pipeline
from pipeline.config.resolve import bundled
from tests.tasks.site.sites import EXAMPLE, naive_sinr_db, path_loss_dbm

AWKWARD = {"gateway": "=1+1", "east-5": "<b>", "pump": "$x_1$"}


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1:]


@pytest.fixture(scope="module")
def run(tmp_path_factory, threads):
    def run(*overrides, output=None, **files):
        output = output or tmp_path_factory.mktemp("run")
        paths = [f"site.{key}='{path}'" for key, path in files.items()]
        pipeline.run("site", *paths, *overrides, f"output={output}", client=threads)
        return output

    return run


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """The example, with awkward ids and in a folder with an awkward name."""
    folder = tmp_path_factory.mktemp("files") / "café (copy)"
    folder.mkdir()
    for file in EXAMPLE.glob("*.csv"):
        text = file.read_text()
        for plain, awkward in AWKWARD.items():
            text = text.replace(plain, awkward)
        (folder / file.name).write_text(text)
    return {key: folder / f"{key}.csv" for key in ("nodes", "links", "gains", "present")}


@pytest.fixture(scope="module")
def output(run, farm):
    return run(nodes=farm["nodes"], links=farm["links"], schedule=farm["present"])


def test_the_saved_schedule_meets_every_demand_and_passes_a_separate_check(output, farm):
    saved = json.loads((output / "schedule.json").read_bytes())
    rows = [
        (item["slot"], item["tx"], item["rx"], item["sinr_db"]) for item in saved["transmissions"]
    ]
    places = {name: tuple(map(float, at)) for name, *at in table(farm["nodes"])}
    sinr_db = naive_sinr_db(rows, path_loss_dbm(places))
    assert [row[3] for row in rows] == pytest.approx(sinr_db, abs=0.001)
    assert min(sinr_db) >= 5
    wanted = [(tx, rx) for tx, rx, demand in table(farm["links"]) for _ in range(int(demand))]
    assert sorted(row[1:3] for row in rows) == sorted(wanted)
    assert saved["slots"] == saved["slots_bound"] == len({row[0] for row in rows})
    guarded = [[str(cell).replace("=", "'=") for cell in row] for row in rows]
    assert table(output / "schedule.csv") == guarded


def test_arrays_give_the_same_schedule_as_files(output, farm):
    nodes, links = table(farm["nodes"]), table(farm["links"])
    ids = [row[0] for row in nodes]
    schedule = pipeline.schedule_site(
        [row[1:] for row in nodes],
        radio=bundled("site").sweep.point({}).radio,
        ids=ids,
        links=[(ids.index(tx), ids.index(rx)) for tx, rx, _ in links],
        demand=[row[2] for row in links],
    )
    saved = json.loads((output / "schedule.json").read_bytes())["transmissions"]
    assert schedule.rows() == [tuple(item.values())[:4] for item in saved]


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.json"])
def test_a_saved_schedule_passes_as_the_present_one(run, output, farm, name, capsys):
    run("algorithm=gp", nodes=farm["nodes"], links=farm["links"], schedule=output / name)
    assert "Present schedule: 16 slots in use; no reception fails\n" in capsys.readouterr().out


def test_broadcast_is_one_setting_away_and_needs_no_positions(run, farm):
    output = run("broadcast=true", gains=farm["gains"])
    assert list(pipeline.load(output).algorithm) == ["bs", "mass", "best"]
    rows = table(output / "schedule.csv")
    assert len({(slot, tx) for slot, tx, _, _ in rows}) == len({tx for _, tx, _, _ in rows}) == 24


def test_a_radio_axis_gives_a_schedule_for_each_value_that_has_links(run, farm, capsys):
    output = run("radio=wifi", "radio.power_dbm=[-30,17,20]", "algorithm=gp", nodes=farm["nodes"])
    saved = sorted(path.name for path in output.glob("schedule*.csv"))
    assert saved == ["schedule_power_dbm=17.csv", "schedule_power_dbm=20.csv"]
    assert "There is no link to schedule" in capsys.readouterr().err


def test_a_changed_file_never_reuses_results(run, tmp_path):
    nodes, output = tmp_path / "nodes.csv", tmp_path / "out"
    nodes.write_text("id,x,y\na,0,0\nb,10,0")
    run("algorithm=gp", nodes=nodes, output=output)
    nodes.write_text("id,x,y\na,0,0\nb,20,0")
    with pytest.raises(pipeline.InputError, match="has other contents"):
        run("algorithm=gp", nodes=nodes, output=output)


def test_the_algorithms_without_a_centre_or_an_order_schedule_a_site_soundly(run, farm):
    places = {name: tuple(map(float, at)) for name, *at in table(farm["nodes"])}
    wanted = [(tx, rx) for tx, rx, demand in table(farm["links"]) for _ in range(int(demand))]
    for name in ("distributed", "random"):
        output = run(f"algorithm={name}", nodes=farm["nodes"], links=farm["links"])
        saved = json.loads((output / "schedule.json").read_bytes())["transmissions"]
        rows = [tuple(item.values())[:4] for item in saved]
        assert sorted(row[1:3] for row in rows) == sorted(wanted)
        assert min(naive_sinr_db(rows, path_loss_dbm(places))) >= 5


def test_the_map_steps_through_the_saved_slots_and_ids_stay_text(output, browser):
    saved = json.loads((output / "schedule.json").read_bytes())
    browser.implicitly_wait(30)
    browser.get((output / "report" / "index.html").as_uri())
    frame = browser.find_element("css selector", ".slot-map")
    for slot in range(saved["slots"]):
        shown = [cell.text for cell in frame.find_elements("css selector", "td:first-child")]
        assert sorted(shown) == sorted(t["tx"] for t in saved["transmissions"] if t["slot"] == slot)
        frame.find_element("name", "next").click()
    text = browser.find_element("tag name", "body").text
    assert all(name in text for name in AWKWARD.values())
    assert "2 of 49 receptions fail (<b> -> east-4; $x_1$ -> east-3)" in text
    assert browser.get_log("browser") == []
