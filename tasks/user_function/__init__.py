"""A user's own function, made fit to travel to any worker and to be told from an edited one."""

from tasks.user_function.function import UserFunction, unload_all

__all__ = ["UserFunction", "unload_all"]
