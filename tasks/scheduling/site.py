"""The first release's home of `schedule_site`, which now lives in `tasks.site`."""

from tasks.site import Radio, schedule_site

__all__ = ["Radio", "schedule_site"]
