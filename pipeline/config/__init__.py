"""Configure: from Hydra's files and a command's words to a checked request."""

from pipeline.config.files import claims_file
from pipeline.config.multirun import resolve_multirun
from pipeline.config.request import Request, Suite
from pipeline.config.resolve import bundled
from pipeline.config.suite import resolve

__all__ = ["Request", "Suite", "bundled", "claims_file", "resolve", "resolve_multirun"]
