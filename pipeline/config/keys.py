"""The keys that a sweep has, and the messages for a key that it does not have."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

from pipeline.config.cluster import ClusterSettings
from pipeline.config.compose import GROUPS, Composed
from pipeline.config.request import Options
from pipeline.config.schema import Key, keys_for_values, keys_of, task_named
from pipeline.config.values import typed
from tasks.core.errors import InputError, SettingError, suggestion

RUN_KEYS = keys_of(Options) | keys_of(ClusterSettings, "cluster.")


def keys_for(task_name: str, names: Iterable[str] = ()) -> dict[str, Key]:
    task = task_named(task_name)
    keys = RUN_KEYS | keys_for_values(task.parameters, names)
    unused = () if task.repeat == "trial" else ("trials", "precision")
    return {name: key for name, key in keys.items() if name not in unused}


def run_values(composed: Composed, of_task: Collection[str] = ()) -> dict[str, Any]:
    """The typed values of the keys that say how to run, none of which can be an axis.

    If the task has a key of the same name, the value is the task's.
    """
    values = {}
    for name, given in composed.values.items():
        if name != "task" and name not in of_task and (key := RUN_KEYS.get(name)):
            if isinstance(given, list) and not key.several:
                raise SettingError(name, f"it takes one value. For several: --multirun {name}=a,b.")
            values[name] = typed(key, given)
    return values


def refuse_unknown(composed: Composed, keys: Mapping[str, Key], sweep_name: str) -> None:
    for name in composed.places:
        groups = {name.rsplit(".", parts)[0] for parts in range(name.count(".") + 1)}
        # A file may define a key only for others to refer to, but not in a group of real keys.
        is_for_reference = any(
            g in composed.reference_keys and not any(k.startswith(f"{g}.") for k in keys)
            for g in groups
        )
        if name in keys or is_for_reference:
            continue
        if name in GROUPS:
            remedy = f"Under `defaults:` write `- override /{name}: NAME`."
        elif name.startswith("hydra"):
            remedy = "output= chooses the folder, and cluster= where the work runs."
        elif name == "params":
            remedy = "Set a keyword argument of your function as params.NAME."
        elif name in RUN_KEYS:
            remedy = "It draws no random trials. Leave the key out."
        else:
            remedy = _nearest_key(name, keys)
        raise SettingError(name, f"{sweep_name} has no such key. {remedy}")


@contextmanager
def placing_errors(composed: Composed) -> Iterator[None]:
    """Put the file and line before an error about a key that was set in a file."""
    try:
        yield
    except SettingError as error:
        if place := composed.places.get(error.key):
            raise InputError(f"{place}{error}") from None
        raise


def _nearest_key(name: str, keys: Mapping[str, Key]) -> str:
    if inside := [key for key in keys if key.startswith(f"{name}.")]:
        return f"Set its keys one by one: {', '.join(inside)}."
    by_last_part = {key.rpartition(".")[2]: key for key in keys}
    if close := get_close_matches(name.lower().rpartition(".")[2], by_last_part, n=1):
        return f"Did you mean {by_last_part[close[0]]}?"
    return suggestion(name, [key for key in keys if not key.startswith("cluster.")])
