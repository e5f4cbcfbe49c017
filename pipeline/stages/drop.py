"""`stage=drop`: take some labels of one axis out of a store, with all their results."""

from pipeline.config.request import Request
from pipeline.config.values import spelt
from pipeline.stages.report import report
from pipeline.store.folder import LOG, STORE, Folder
from pipeline.store.log import Log
from pipeline.store.merge import write_without
from pipeline.store.results import Results
from pipeline.store.writer import recover
from tasks.errors import SettingError


def drop(request: Request) -> Results:
    root, folder, log = request.folder / STORE, Folder(request.folder), Log(request.folder / LOG)
    recover(root)
    Results.open(request.folder)  # A mistyped name must not leave a folder behind.
    with folder.locked():
        stored = Results.open(request.folder)
        axes = {axis.name: axis for axis in stored.layout.axes}
        # A key that lists all its labels only helps to name the folder.
        chosen = {
            name: labels
            for name, labels in stored.named_by(request).items()
            if len(labels) < len(axes[name].labels)
        }
        if len(chosen) != 1:
            found = " and ".join(axes[name].key for name in chosen) or "none"
            raise SettingError(
                "stage",
                f"drop takes some labels, but not all, of just one axis, and this names {found}. "
                "Write, say, algorithm=mine:old; overwrite=true discards everything.",
            )
        [(name, labels)] = chosen.items()
        write_without(root, stored, axes[name], labels)
        log.record(request.command({}))
        log.warn(f"Dropped {axes[name].key}={spelt(labels)} from {request.folder}.")
        results = Results.open(request.folder)
        folder.save_config(results.layout.config)
        report(results, results.sweep, log)
    return results
