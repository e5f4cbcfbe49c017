"""The error of a run that went wrong, as opposed to one that was wrongly asked for."""


class TrialsFailed(RuntimeError):  # noqa: N818
    """Some trials raised. The rest are stored, and the message says how to replay the first."""
