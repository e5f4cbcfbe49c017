"""A user's own function: how it travels to any worker, and how an edit of it is noticed."""

from tasks.core.user_function.function import UserFunction, unload_all
from tasks.core.user_function.identity import Identity

__all__ = ["Identity", "UserFunction", "unload_all"]
