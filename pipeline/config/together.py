"""`together`: keys whose lists advance in step, as one dimension named after the first."""

from collections.abc import Mapping, Sequence
from typing import Any

from pipeline.config.schema import Follower, Key, text_of
from pipeline.config.values import labels_of
from tasks.core.errors import SettingError, suggestion
from tasks.core.wording import counted


def followers(
    names: Sequence[str], given: Mapping[str, Any], keys: Mapping[str, Key]
) -> dict[str, Follower]:
    """A `Follower` for each of `names` except the first. `given` has the values as typed."""
    if not names:
        return {}
    if len(names) == 1:
        raise SettingError("together", "it names one key. Name two or more, or leave it out.")
    lists = {name: _labels(name, given, keys) for name in names}
    leader = names[0]
    texts = [text_of(label) for label in lists.pop(leader)]
    if len(set(texts)) < len(texts):
        raise SettingError(
            "together",
            f"{leader} repeats a value, so it cannot label the dimension. "
            "Put first a key whose values all differ.",
        )
    for name, labels in lists.items():
        if len(labels) != len(texts):
            raise SettingError(
                "together",
                f"{leader} has {counted(len(texts), 'value')} and {name} has {len(labels)}. "
                "Give lists of equal length.",
            )
    return {
        name: Follower.of(leader, dict(zip(texts, labels, strict=True)))
        for name, labels in lists.items()
    }


def _labels(name: str, given: Mapping[str, Any], keys: Mapping[str, Key]) -> list[Any]:
    if name not in keys:
        whole = [key for key in keys if key.endswith(f".{name}")]
        remedy = f"Did you mean {whole[0]}?" if whole else suggestion(name, keys)
        raise SettingError("together", f"{name!r} is not a key of this sweep. {remedy}")
    if keys[name].several:
        raise SettingError(
            "together",
            f"every {name} is run at each point, so it cannot advance with other keys. "
            "Leave it out; functools.partial gives a function parameters of its own.",
        )
    if given.get(name) is None:
        raise SettingError("together", f"{name} has no values. Give it a list.")
    value = given[name]
    return labels_of(keys[name], value if isinstance(value, list | dict) else [value])
