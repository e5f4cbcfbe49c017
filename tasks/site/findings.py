"""What a user must be told about their input: how it was read, and what was left out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tasks.core.wording import counted, some


class LeftOut(NamedTuple):
    """A node, link or row that is not scheduled.

    Items that are left out for the same cause have the same `reason`, so that a notice can group
    them. `detail` is about this item alone, and `place` is its file and line.
    """

    kind: str
    name: str
    reason: str
    place: str = ""
    detail: str = ""


class Offer(NamedTuple):
    """A remedy to suggest: `keys` such as "site.units=m", on a `condition` ("if in metres")."""

    keys: str
    condition: str


@dataclass
class Findings:
    """The notes and the left-out items that are collected while a site is read."""

    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    #: The offers for each note. An offer is added to the note's text only after it has been tried.
    offers: dict[str, Sequence[Offer]] = field(default_factory=dict)

    def note(self, text: str, *offers: Offer) -> None:
        if text not in self.notes:
            self.notes.append(text)
        if offers:
            self.offers[text] = offers

    def leave_out(
        self, kind: str, name: str, reason: str, place: str = "", detail: str = ""
    ) -> None:
        self.left_out.append(LeftOut(kind, name, reason, place, detail))

    def copy(self) -> "Findings":
        return replace(self, notes=list(self.notes), left_out=list(self.left_out), offers={})

    def notices(self) -> list[str]:
        """The notes, and a line for each cause of leaving something out."""
        names = defaultdict(list)
        for item in self.left_out:
            names[item.kind, item.reason].append(item.name or item.place)
        return self.notes + [
            f"Left out {counted(len(named), kind)} ({reason}): {some(named)}."
            for (kind, reason), named in names.items()
        ]
