"""`stage=report`, which also ends every run: the report's files, and a table on the console."""

import hashlib
import json
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from pipeline.config.request import Request, Suite
from pipeline.config.sweep import Sweep
from pipeline.store.digest import code_digest
from pipeline.store.folder import LOG, PAGE, Folder
from pipeline.store.log import Log
from pipeline.store.results import Results

_SCREEN_WIDTH = 80
# The receipt says what a report was drawn from, and lists its files. A report that is up to date
# is not drawn again.
_RECEIPT = "report/.receipt.json"


def report_from_stores(asked: Request | Suite) -> list[Results]:
    """Draw the labels that the command names. It takes no lock, so the sweep may be running."""
    stored = [Results.open(request.folder) for request in asked.members]
    stored = [each.only(each.named_by(r)) for r, each in zip(asked.members, stored, strict=True)]
    for request, results in zip(asked.members, stored, strict=True):
        log = Log(request.folder / LOG if Folder(request.folder).wrote(LOG) else None)
        report(results, request.sweep, log, keep_deliverables=True)
    if isinstance(asked, Suite):
        index(asked, stored, force=True)
    return stored


def conclude(
    request: Request,
    results: Results,
    asked: Sweep,
    log: Log,
    map_over: Callable[..., Iterable[Any]] = map,
    force: bool = True,
) -> None:
    """End a run with its report. With `report=false`, remove a report that is now out of date."""
    if request.options.report:
        report(results, asked, log, map_over, force)
        return
    folder = Folder(results.folder)
    if _last_receipt(folder) and (force or not _receipt(folder, _fingerprint([results]))):
        _replace_files(folder, {}, keep_deliverables=False)
    log.say("\n".join([*results.outdated, f"Results: {results.files}"]))


def report(
    results: Results,
    asked: Sweep,
    log: Log,
    map_over: Callable[..., Iterable[Any]] = map,
    force: bool = True,
    keep_deliverables: bool = False,
) -> None:
    """Write the report on the whole store, and print a table of the cells that were `asked`.

    A report that computes nothing must `keep_deliverables` that it does not make itself: it may
    show a selection, or be unable to rebuild the schedule that an earlier version saved.
    """
    folder, source = Folder(results.folder), _fingerprint([results])
    selection = results.selection(asked)
    receipt = _receipt(folder, source)
    if force or not receipt:
        from pipeline.report import build_report  # Slow to import.

        built = build_report(results, map_over)
        facts = [f"{name}: {value}" for each in built.facts for name, value in each.items]
        kept = _replace_files(folder, built.files, keep_deliverables)
        receipt = {"source": source, "files": list(built.files), "kept": kept, "facts": facts}
    if receipt.get("selection") != repr(selection):
        from pipeline.report import results_table

        receipt |= {"selection": repr(selection), "table": results_table(results, selection)}
        folder.save({_RECEIPT: json.dumps(receipt).encode()})
    log.say("\n".join(_last_screen(results, receipt)))


def _last_screen(results: Results, receipt: Mapping[str, Any]) -> Iterator[str]:
    """The lines that end a run: the main results, any warnings, and where the files are."""
    facts, completeness = receipt["facts"], results.completeness
    # The table of a single cell would only repeat the facts.
    if receipt["table"] and not (facts and completeness.total == 1):
        yield receipt["table"]
    if facts:
        yield from [*facts, ""]
    yield from results.outdated
    if completeness.done < completeness.total:
        yield f"Incomplete: {completeness}."
    if saved := [name for name in receipt["files"] if "/" not in name]:
        yield f"Saved in {results.folder}:"
        yield _listed(saved)
    if receipt["kept"]:
        yield "Left as they were:"
        yield _listed(receipt["kept"])
    yield f"Report: {results.folder / PAGE}"


def _listed(names: Iterable[str]) -> str:
    return textwrap.fill(
        "  ".join(sorted(names)),
        _SCREEN_WIDTH,
        initial_indent="  ",
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def index(suite: Suite, members: Sequence[Results], force: bool) -> None:
    """The page that leads to the reports of a suite."""
    folder, source = Folder(suite.folder), _fingerprint(members)
    if force or not _receipt(folder, source):
        from pipeline.report import build_index

        files = build_index(suite.name, suite.description, suite.folder, members).files
        _replace_files(folder, files, keep_deliverables=False)
        folder.save({_RECEIPT: json.dumps({"source": source, "files": list(files)}).encode()})
    print(f"All reports: {folder.path / PAGE}", flush=True)


def _fingerprint(members: Sequence[Results]) -> str:
    digest = hashlib.sha256(code_digest().encode())
    for results in members:
        digest.update(repr((results.folder.name, results.layout, results.completeness)).encode())
        digest.update(repr((results.record.tried, results.edited)).encode())
    return digest.hexdigest()


def _receipt(folder: Folder, source: str) -> dict[str, Any]:
    """The receipt, if the report was drawn from this source and is all there."""
    receipt = _last_receipt(folder)
    whole = all((folder.path / name).exists() for name in receipt.get("files", ()))
    whole &= not receipt.get("kept")
    return receipt if whole and receipt.get("source") == source else {}


def _last_receipt(folder: Folder) -> dict[str, Any]:
    try:
        return dict(json.loads((folder.path / _RECEIPT).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _replace_files(
    folder: Folder, files: Mapping[str, bytes], keep_deliverables: bool
) -> list[str]:
    """Put `files` in the place of the last report's. Returns those that were kept."""
    folder.check_free(files)
    last = _last_receipt(folder)
    outdated = {*last.get("files", ()), *last.get("kept", ())} - files.keys()
    kept = {name for name in outdated if keep_deliverables and "/" not in name}
    folder.remove([*(outdated - kept), _RECEIPT])
    folder.save(files)
    return sorted(kept)
