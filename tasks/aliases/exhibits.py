"""Earlier names for what `tasks.core.report_items` holds, kept for tasks that import them."""

from tasks.core.report_items import Cell, Curves, Document, Facts, Listing, SlotMap, Table
from tasks.core.report_items import ReportItem as Exhibit

__all__ = ["Cell", "Curves", "Document", "Exhibit", "Facts", "Label", "Listing", "SlotMap", "Table"]


class Label(str):
    """The printed name of a line, for `Task.labels`. Plain text does too: reports pick styles."""

    def __new__(cls, text: str, style: int = 0) -> "Label":
        return super().__new__(cls, text)
