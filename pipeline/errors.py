"""The error for failed trials. Bad input raises `InputError` instead."""


class TrialsFailed(RuntimeError):  # noqa: N818
    """Some trials raised. The rest are stored, and the message says how to replay the first.

    Examples
    --------
    >>> def inverse(rng, load=1):
    ...     return {"delay": 1 / load}
    >>> try:
    ...     pipeline.run(inverse, params={"load": [0, 2]}, trials=1, output="half")
    ... except pipeline.TrialsFailed:
    ...     print(pipeline.load("half").delay.values.ravel())
    [nan 0.5]
    """
