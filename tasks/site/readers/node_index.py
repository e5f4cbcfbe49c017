"""The ids of a site's nodes, and the matching of ids between files."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from tasks.core.wording import printable, some
from tasks.site.findings import Findings, Offer
from tasks.site.limits import check_nodes
from tasks.site.readers.offers import DoubtError

#: Stands for the node of a name that no node has.
UNKNOWN = -1


class _Names:
    """One way to name the nodes, such as by MAC address."""

    def __init__(self) -> None:
        self.exact: defaultdict[str, set[int]] = defaultdict(set)
        self.alike: defaultdict[str, set[int]] = defaultdict(set)

    def add(self, name: str, node: int) -> None:
        self.exact[unicodedata.normalize("NFC", name)].add(node)
        self.alike[loose(name)].add(node)

    def find(self, name: str) -> int:
        """The only node with this name, or else the only one whose name is loosely the same."""
        typed = unicodedata.normalize("NFC", name)
        # The apostrophe is what a saved CSV puts before an id that looks like a formula.
        found = self.exact.get(typed) or self.exact.get(typed.removeprefix("'"))
        found = found or self.alike.get(loose(name), set())
        return min(found) if len(found) == 1 else UNKNOWN


class NodeIndex:
    """Numbers the nodes in order of appearance, and finds them by their ids or other names."""

    def __init__(self, findings: Findings) -> None:
        self.ids: list[str] = []
        #: The headings of other columns that could equally be the ids, with the offers to choose.
        self.competing_ids: dict[str, Sequence[Offer]] = {}
        #: By heading, the other name of each node that has one.
        self.other_names: defaultdict[str, dict[int, str]] = defaultdict(dict)
        self._findings = findings
        self._ids = _Names()
        self._aliases: defaultdict[str, _Names] = defaultdict(_Names)

    def __len__(self) -> int:
        return len(self.ids)

    def get(self, name: str) -> int:
        """The number of the node with this id, however its accents are stored; or `UNKNOWN`."""
        return min(self._ids.exact.get(unicodedata.normalize("NFC", name), {UNKNOWN}))

    def get_number(self, name: str) -> int:
        """Like `get`, but it takes 7.0 and 7E+00 for 7, since programs write ids as floats."""
        is_written_as_float = loose(name).isdecimal() and not (name.isascii() and name.isdecimal())
        found = self.get(name)
        return self.get(loose(name)) if found == UNKNOWN and is_written_as_float else found

    def add(self, name: str, place: str) -> int:
        """Add a node with this id, and return its number."""
        check_nodes(place, len(self) + 1)
        if alike := self._ids.alike.get(loose(name)):
            self._findings.note(
                f"{place}: {printable(name)} and {printable(self.ids[min(alike)])} are taken as "
                "two nodes. If they are one, spell them alike."
            )
        self._ids.add(name, len(self))
        self.ids.append(name)
        return len(self) - 1

    def add_alias(self, heading: str, name: str, node: int) -> None:
        """Let other files call a node by its name in the column with this heading."""
        if name:
            self._aliases[heading].add(name, node)
            self.other_names[heading][node] = name

    def match(self, names: Iterable[str], file: str, strict: bool = True) -> dict[str, int]:
        """The node for each name that a file uses, or `UNKNOWN`.

        The names are looked up in the ids or in a column of other names, whichever knows most of
        them. With `strict`, the run stops if one of the `competing_ids` knows as many names as the
        ids do, but takes them for other nodes.
        """
        numbers = {name: self._ids.find(name) for name in dict.fromkeys(names)}
        readings = {"": numbers} | {
            heading: {name: column.find(name) for name in numbers}
            for heading, column in self._aliases.items()
        }
        known = {h: sum(n != UNKNOWN for n in each.values()) for h, each in readings.items()}
        best = max(known, key=known.__getitem__)
        # The empty heading stands for the ids themselves.
        competing = self.competing_ids.keys() & readings.keys() if strict and best == "" else set()
        for heading in competing:
            pairs = [{n, readings[heading][name]} - {UNKNOWN} for name, n in numbers.items()]
            if known[heading] == known[best] and any(len(pair) > 1 for pair in pairs):
                raise DoubtError(
                    f"{file}: its ids fit two columns of the nodes, and mean other nodes in "
                    f"'{printable(heading)}'.",
                    "Remove one of the two columns.",
                    *self.competing_ids[heading],
                )
        numbers = dict(readings[best])
        # A file may mix kinds of name. A plain number is not looked up in other columns, where it
        # could match by chance.
        for name in (n for n in numbers if numbers[n] == UNKNOWN and not loose(n).isdecimal()):
            found = {each[name] for each in readings.values()} - {UNKNOWN}
            numbers[name] = found.pop() if len(found) == 1 else UNKNOWN
        taken = [
            f"{name} to {self.ids[node]}"
            for name, node in numbers.items()
            if node not in (self.get(name), UNKNOWN)
        ]
        if taken:
            how = f"by '{printable(best)}'" if best else "loosely"
            self._findings.note(f"{file}: ids are matched {how}: {some(taken)}.")
        return numbers


@lru_cache(maxsize=16_384)
def loose(name: str) -> str:
    """An id in a form that ignores what typing and spreadsheets often change.

    It ignores case, the kind of dash or space, a leading apostrophe or zeros, and a final ".0".
    """
    text = unicodedata.normalize("NFKC", name).casefold().removeprefix("'").removesuffix(".")
    text = re.sub(r"(?<=\w)[\s_–-]+(?=\w)", " ", text.replace("\u2019", "'"))
    if re.fullmatch(r"\d(\.\d+)?e\+\d\d", text):  # As NumPy and MATLAB write any number.
        text = f"{float(text):.15g}"
    number = re.fullmatch(r"0*(\d+)([.,]0+)?", text)
    return number[1] if number else text
