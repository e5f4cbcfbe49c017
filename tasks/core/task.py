"""The contract between the science and the pipeline."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, ClassVar, Generic, Literal, TypeVar

from numpy.typing import ArrayLike, NDArray

from tasks.core.errors import InputError
from tasks.core.report_items import Curves, Listing, ReportItem, StableRange
from tasks.core.settings import Settings

Point = TypeVar("Point", bound=Settings)
Outputs = Mapping[str, ArrayLike]
Stored = Mapping[str, NDArray[Any]]

UNBOUNDED, POSITIVE, SHARE = (-inf, inf), (0, inf), (0, 1)


@dataclass(frozen=True)
class Variable:
    """An output of a `Task`. It is stored with every axis of the sweep, and then `trial` or `part`.

    Parameters
    ----------
    long_name, units
        The label of its axis in a figure. The units of a pure number are "1".
    without
        The axes that it does not depend on. A variable without `part` comes from `Task.combine`.
    text
        Whether it is text, in place of float64.
    only_with
        `(axis, label)`: the variable is returned only when that label of a shared axis is run.
    diagnostic
        If true, a run with `precision` does not wait for this variable to become precise.
    limits
        The least and the most that it can be. Intervals keep within them.
    binary
        Whether it is 0 or 1 in each trial, so that its mean is a share.
    dims
        The names of its own dimensions, if each trial gives an array, such as `("tx", "rx")`. They
        must differ from the axes. Arrays may differ in size: the store pads them with NaN.

    Examples
    --------
    >>> pipeline.Variable("mean delay", "s", limits=(0, np.inf)).units
    's'
    """

    long_name: str
    units: str
    without: tuple[str, ...] = ()
    text: bool = False
    only_with: tuple[str, str] | None = None
    diagnostic: bool = False
    limits: tuple[float, float] = UNBOUNDED
    binary: bool = False
    dims: tuple[str, ...] = ()


@dataclass(frozen=True)
class Derived:
    """A quantity that reports work out for each trial from stored variables.

    `formula` takes the variables named in `needs`, in order, as arrays that broadcast together.
    It must keep NaN as NaN. The other fields are those of `Variable`.
    """

    long_name: str
    units: str
    needs: tuple[str, ...]
    formula: Callable[..., Any]
    limits: tuple[float, float] = UNBOUNDED
    binary: bool = False


@dataclass(frozen=True)
class Flaw:
    """A fault that makes some variables look better than they are, such as conflicts in a frame.

    Reports mark the fault wherever they show those variables.

    Attributes
    ----------
    text, consequence
        The words for the fault, and for what follows from it.
    spoils
        The variables that it makes look better.
    present
        The variable that is 1 in a trial that has the fault.
    extent, extent_text, at
        The variable that gives the share that is affected; a text for it, with {} for the
        percentage; and the label of each axis at which that variable is read.
    """

    text: str
    consequence: str
    spoils: tuple[str, ...]
    present: str
    extent: str
    extent_text: str
    at: Mapping[str, str] = field(default_factory=dict)


class Task(ABC, Generic[Point]):
    """A kind of study. Its results are a function of a point and a trial number alone.

    A subclass sets `version`, `parameters`, `axes`, `variables` and `headline`, and writes `run`
    and `cost`.

    Attributes
    ----------
    version
        Raise it when the variables change their meaning. A store of another version cannot be
        extended.
    parameters
        The class of a point: a frozen dataclass on `Seeded`, whose fields are the keys.
    axes
        Keys that are dimensions even with one value, unless that value is None.
    variables
        The outputs, by name. Any other output of `run` is stored as a measure.
    measures_without
        The axes that measures do not depend on.
    headline
        The variables in the table that ends a run.
    repeat
        The unit of work at a point: "trial" for random trials, "part" for the parts of one search,
        or None for a single calculation.
    method_versions
        The version of each algorithm, or other method, that `methods` names; 1 if it is absent.
        Raise a version when the method's numbers change. A store then computes only that method's
        cells again.
    derived, flaw
        What reports work out from the variables, and what they warn of.
    figures
        What reports draw across the grid. A figure that needs an absent variable is left out.
    labels
        The printed names of the labels of text axes, and of variables that are drawn as lines.

    Examples
    --------
    >>> class Coin(pipeline.Task):
    ...     version, parameters, axes, headline = 1, pipeline.Seeded, (), ("heads",)
    ...     variables = {"heads": pipeline.Variable("share of heads", "1", binary=True)}
    ...     def run(self, point, trials):
    ...         stream = pipeline.Stream(point.seed, "coin")
    ...         return {"heads": [stream.at(trial).integers(2) for trial in trials]}
    ...     def cost(self, point):
    ...         return 1e-5
    >>> pipeline.run(Coin, trials=10).heads.shape
    (10,)
    """

    version: ClassVar[int]
    parameters: type[Point]
    axes: ClassVar[tuple[str, ...]]
    variables: ClassVar[Mapping[str, Variable]]
    headline: ClassVar[tuple[str, ...]]
    repeat: ClassVar[Literal["trial", "part"] | None] = "trial"
    method_versions: ClassVar[Mapping[str, int]] = {}
    measures_without: ClassVar[tuple[str, ...]] = ()
    derived: ClassVar[Mapping[str, Derived]] = {}
    flaw: ClassVar[Flaw | None] = None
    figures: ClassVar[Sequence[Curves | Listing | StableRange]] = ()
    labels: ClassVar[Mapping[str, str]] = {}

    def __init_subclass__(cls, **keywords: Any) -> None:
        """`exhibits` is an earlier name of `report_items`, and a subclass may write either."""
        super().__init_subclass__(**keywords)
        if "report_items" in vars(cls):
            cls.exhibits = vars(cls)["report_items"]
        elif "exhibits" in vars(cls):
            cls.report_items = vars(cls)["exhibits"]  # type: ignore[method-assign]

    @abstractmethod
    def run(self, point: Point, trials: range) -> Outputs:
        """Compute each variable for these trials (or parts; `range(1)` if there is no `repeat`).

        Each array has a dimension for each shared axis that is not in the variable's `without`, in
        the order of the fields. Its last dimension has an entry for each of `trials`. If the
        variable has `dims`, each entry is itself an array; nested lists of arrays of unequal sizes
        are accepted.
        """

    @abstractmethod
    def cost(self, point: Point) -> float:
        """Rough CPU seconds of one trial or part, for sizing batches and estimating time."""

    def dependent_defaults(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        """Defaults that follow from the other keys' values, for keys that the user leaves out."""
        return {}

    def implied_by(self, overrides: Mapping[str, Any]) -> Mapping[str, Any]:
        """Defaults that follow from the keys that the user has set in the command itself."""
        return {}

    def methods(self, point: Point) -> Collection[str]:
        """The names in `method_versions` that a point uses, given one label on each shared axis."""
        return ()

    def check(self, point: Point) -> Sequence[str]:
        """Before any work: raise an `InputError` if the point cannot run, or return notices."""
        return ()

    def parts(self, point: Point) -> int:
        """The number of parts of the search at this point."""
        return 1

    def combine(self, point: Point, parts: Stored) -> Outputs:
        """Compute the variables that lack `part`, one value each, from the results of all parts."""
        return {}

    def report_items(self, point: Point, stored: Stored) -> Sequence[ReportItem]:
        """What a report shows of one point. `stored` is shaped as `run` and `combine` return it.

        A cell that is not computed is NaN or the empty text.
        """
        return ()

    exhibits = report_items

    def rebuild(self, point: Point, trial: int) -> Any:
        """The objects behind one trial, at a point with one label on each shared axis."""
        raise InputError("This task has no objects behind its trials. Read the stored variables.")
