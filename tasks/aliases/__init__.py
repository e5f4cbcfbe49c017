"""Import paths of earlier releases. They keep working after their modules have moved."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Each earlier path, and the module that it now gives.
MOVED = {
    "tasks.arrays": "tasks.core.arrays",
    "tasks.compiled": "tasks.core.compiled",
    "tasks.errors": "tasks.core.errors",
    "tasks.exhibits": "tasks.aliases.exhibits",
    "tasks.input_file": "tasks.core.input_file",
    "tasks.report_items": "tasks.core.report_items",
    "tasks.scheduling.site": "tasks.site",
    "tasks.settings": "tasks.core.settings",
    "tasks.streams": "tasks.core.streams",
    "tasks.task": "tasks.core.task",
    "tasks.units": "tasks.core.units",
}


class MovedModules:
    """Python asks this finder for a module that it has found nowhere else."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make an empty module, which `exec_module` then replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
