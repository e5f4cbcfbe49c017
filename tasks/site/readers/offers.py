"""Tries keys on the user's files, so that a message suggests only keys that work.

No reader writes a key with its value into a message. It attaches an `Offer` to a note or to a
`DoubtError`, and the offer is shown only if the files can be read with it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from tasks.core.errors import InputError
from tasks.site.findings import Offer
from tasks.site.settings import SiteInput

#: The most offers that a message shows, and the most keys that one offer joins.
_MOST_SHOWN = 4
_MOST_KEYS = 4
#: The most offers that are followed up from each further doubt.
_MOST_FOLLOWED = 2
#: The most times that the files are read again for one message.
_MOST_READINGS = 24


class DoubtError(InputError):
    """A problem that a key may solve. `remedy` is shown if none of the `offers` works."""

    def __init__(self, problem: str, remedy: str, *offers: Offer) -> None:
        super().__init__(f"{problem} {remedy}".strip())
        self.problem, self.offers = problem, offers


class OfferTester:
    """Tests offers by reading the files of `site` again with their keys.

    `read` must raise an `InputError` if the files cannot be read with the settings that it gets.
    """

    def __init__(self, read: Callable[[SiteInput], object], site: SiteInput) -> None:
        self._read, self._site = read, site
        self._readings_left = _MOST_READINGS

    def advice(self, offers: Sequence[Offer]) -> str:
        """A sentence with those offers that work. It is empty if none does."""
        self._readings_left = _MOST_READINGS
        working = islice(self._working(offers, []), _MOST_SHOWN)
        # A key is followed by a space, so that no punctuation is copied with it.
        choices = [f"{offer.keys} {offer.condition}" for offer in working]
        return f"Give {', or '.join(choices)}." if choices else ""

    def _working(self, offers: Sequence[Offer], earlier: Sequence[Offer]) -> Iterator[Offer]:
        """The offers with which the files can be read, after the `earlier` offers are applied.

        If an offer only leads to another doubt, it is joined with the offers of that doubt.
        """
        for offer in offers:
            if not self._readings_left or any(_contradicts(offer, step) for step in earlier):
                continue
            self._readings_left -= 1
            steps = [*earlier, offer]
            keys = dict(step.keys.split("=") for step in steps)
            try:
                self._read(replace(self._site, **_fields(keys)))
            except DoubtError as doubt:
                if len(steps) < _MOST_KEYS:
                    yield from islice(self._working(doubt.offers, steps), _MOST_FOLLOWED)
            except InputError:
                continue
            else:
                yield Offer(
                    " ".join(f"{key}={value}" for key, value in keys.items()),
                    " and ".join(step.condition for step in steps),
                )


def _contradicts(offer: Offer, earlier: Offer) -> bool:
    """Whether an offer repeats an earlier one, or takes back a part of it."""
    key, _, value = offer.keys.partition("=")
    earlier_key, _, earlier_value = earlier.keys.partition("=")
    return key == earlier_key and not set(earlier_value.split("/")) < set(value.split("/"))


def _fields(keys: dict[str, str]) -> dict[str, Any]:
    """The fields of `SiteInput` that these keys set."""
    return {
        key.removeprefix("site."): float(value) if key == "site.channel" else value
        for key, value in keys.items()
    }
