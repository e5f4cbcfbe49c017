"""Schedules for a real network, from the user's files or arrays."""

from tasks.scheduling.model.radio import Radio
from tasks.site.api import schedule_site

__all__ = ["Radio", "schedule_site"]
