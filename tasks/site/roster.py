"""The ids of a site's nodes, and the matching of ids between files."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from tasks.errors import InputError
from tasks.site.findings import Findings, printable, some
from tasks.site.limits import MAX_NODES

UNKNOWN = -1


class Roster:
    """Ids as they were typed, numbered in order of appearance."""

    def __init__(self, findings: Findings) -> None:
        self.ids: list[str] = []
        self._findings = findings
        self._exact: dict[str, int] = {}
        self._alike: defaultdict[str, list[int]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self.ids)

    def get(self, name: str) -> int:
        """The number of the node with just this id, whichever way its accents are stored."""
        return self._exact.get(unicodedata.normalize("NFC", name), UNKNOWN)

    def add(self, name: str, place: str) -> int:
        if len(self) == MAX_NODES:
            raise InputError(
                f"{place}: there are more nodes than the limit of {MAX_NODES:,}. "
                "Schedule parts that cannot hear each other separately."
            )
        number, alike = len(self), self._alike[loose(name)]
        if alike:
            self._findings.note(
                f"{place}: {printable(name)} and {printable(self.ids[alike[0]])} are taken as two "
                "nodes. If they are one, spell them alike."
            )
        self.ids.append(name)
        self._exact[unicodedata.normalize("NFC", name)] = number
        alike.append(number)
        return number

    def match(self, names: Iterable[str], file: str) -> dict[str, int]:
        """The number for each name. One that is not an id may be a loose spelling of just one."""
        numbers, respelt = {}, []
        for name in dict.fromkeys(names):
            numbers[name] = self.get(name)
            if numbers[name] == UNKNOWN and len(alike := self._alike.get(loose(name), [])) == 1:
                numbers[name] = alike[0]
                respelt.append(name)
        if respelt:
            taken = [f"{name} to {self.ids[numbers[name]]}" for name in respelt]
            self._findings.note(f"{file}: ids are matched loosely: {some(taken)}.")
        return numbers


def loose(name: str) -> str:
    """An id less what typing and spreadsheets change: case, dashes, a leading ' or 0, a last .0."""
    text = unicodedata.normalize("NFKC", name).casefold().removeprefix("'").removesuffix(".")
    text = re.sub(r"(?<=\w)[\s_–-]+(?=\w)", " ", text.replace("\u2019", "'"))
    number = re.fullmatch(r"0*(\d+)([.,]0+)?", text)
    return number[1] if number else text
