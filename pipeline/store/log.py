"""What a run tells its user, on the console and in run.log."""

import sys
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path


@dataclass(frozen=True)
class Log:
    path: Path | None

    def say(self, text: str) -> None:
        """Print a result, on standard output."""
        self.record(text)
        print(text, flush=True)

    def warn(self, text: str) -> None:
        """Print progress or a notice, on standard error."""
        self.record(text)
        print(text, file=sys.stderr, flush=True)

    def drain(self, texts: deque[str]) -> None:
        """Move all the texts from the queue to the log file."""
        while texts:
            self.record(texts.popleft())

    def record(self, text: str) -> None:
        """Write to the log file only, with the time before each line."""
        if self.path is None:
            return
        stamp = datetime.now().isoformat(" ", "seconds")
        # A full disk is reported by the store, once.
        with suppress(OSError), self.path.open("a", encoding="utf-8", errors="replace") as file:
            file.writelines(f"{stamp} {line}\n" for line in text.splitlines())
