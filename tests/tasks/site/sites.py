"""Small sites from text, and a SINR calculation that shares nothing with the product."""

import io
import math
import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from pipeline.config.overrides import parse
from tasks.core.errors import InputError
from tasks.core.input_file import InputFile
from tasks.scheduling import Radio
from tasks.site.readers.read import read_survey
from tasks.site.settings import SiteInput, SiteParameters
from tasks.site.site import Site

EXAMPLE = Path(__file__).parents[3] / "examples" / "site"
#: SNR is 60 dB at 1 m, 30 dB at 10 m, and the threshold at 46.4 m.
RADIO = Radio(
    power_dbm=0,
    noise_dbm=-100,
    threshold_db=10,
    path_loss_exponent=3,
    reference_loss_db=40,
    shadowing_db=4,
)
ABC = "id,x,y\na,0,0\nb,10,0\nc,0,20\n"


def site_input(**given):
    """Files are given by their content."""
    for key in given.keys() & {"nodes", "links", "gains", "schedule", "flows", "routes"}:
        content = given[key]
        if not isinstance(content, InputFile):
            given[key] = InputFile(key, content.encode() if isinstance(content, str) else content)
    return SiteInput(**given)


def survey(**given):
    return read_survey(site_input(**given), False)


def site(radio=RADIO, broadcast=False, **given):
    point = SiteParameters(site=site_input(**given), radio=radio, broadcast=broadcast, algorithm=())
    return Site.of(read_survey(point.site, broadcast), point)


def positions(found):
    return dict(zip(found.ids, found.positions_m.tolist(), strict=True))


def links(found):
    return {
        (found.ids[tx], found.ids[rx]): demand
        for tx, rx, demand in zip(found.links.tx, found.links.rx, found.links.demand, strict=True)
    }


def served(found):
    """The links of a `Site`, each as often as its demand."""
    ids, network = found.survey.ids, found.network
    return sorted(f"{ids[tx]} {ids[rx]}" for tx, rx in zip(network.tx, network.rx, strict=True))


def offered(message):
    """Each key that a message offers, as the command line would read it."""
    words = [parse(word) for word in message.split() if re.match(r"site\.\w+=", word)]
    return [{word.key.removeprefix("site."): word.value} for word in words]


def stop(**given):
    """The message with which reading these files stops."""
    with pytest.raises(InputError) as caught:
        survey(**given)
    return str(caught.value)


def levels(found):
    """The measured levels of a survey, by the ids (tx, rx)."""
    db = found.levels.db
    return {(found.ids[tx], found.ids[rx]): db[tx, rx] for tx, rx in np.argwhere(~np.isnan(db))}


def said(found):
    """All notices of a survey or a site, as one text."""
    return "\n".join(found.findings.notices())


def left_out(found):
    return [(item.name, item.reason, item.place) for item in found.findings.left_out]


def workbook(*merged, **sheets):
    """A cell may be a pair of a value and its number format. The last sheet has the merges."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for r, row in enumerate(rows, start=1):
            for c, given in enumerate(row, start=1):
                value, shown = given if isinstance(given, tuple) else (given, "General")
                sheet.cell(r, c, value).number_format = shown
    for area in merged:
        sheet.merge_cells(area)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def path_loss_dbm(places):
    return lambda tx, rx: -40 - 30 * math.log10(math.dist(places[tx], places[rx]))


def naive_sinr_db(rows, received_dbm, noise_dbm=lambda rx: -100):
    """For rows that start (slot, tx, rx)."""
    on_air = defaultdict(set)
    for slot, tx, *_ in rows:
        on_air[slot].add(tx)
    found = []
    for slot, tx, rx, *_ in rows:
        assert rx not in on_air[slot]
        others = [noise_dbm(rx)] + [received_dbm(other, rx) for other in on_air[slot] - {tx}]
        found.append(
            received_dbm(tx, rx) - 10 * math.log10(sum(10 ** (dbm / 10) for dbm in others))
        )
    return found
