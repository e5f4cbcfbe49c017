"""What a report shows: figures across the grid, and tables of each point's best regulator."""

from tasks.core.report_items import Cell, Curves, Facts, Listing, ReportItem, Table
from tasks.core.streams import Stream
from tasks.token_bucket.coder import decode, encode, frame_bits
from tasks.token_bucket.regulator import Regulator

_AXES = ("slots", "depth", "rate")
_NOT_PROVEN = ("unproven", "best found, not proven")

LABELS = {
    "gtbr_bits": "generalised (GTBR)",
    "stbr_bits": "standard (STBR)",
    "gain_bits": "generalised over standard",
    "gain_bound_bits": "upper bound",
    "entropy_surplus_bits": "entropy H",
    "code_surplus_bits": "enumerative code, ⌊H⌋",
}

FIGURES = (
    Listing(
        "regulators",
        "The best regulators",
        ("stbr_bits", "gtbr_bits", "gain", "bound_bits", "status", "optima"),
        caption="Each is written as increments / depths, and | separates ties. Where the status "
        "is not proven, a better one may exist, up to the bound.",
    ),
    Curves(
        "utility",
        "Information utility",
        y=("gtbr_bits", "stbr_bits"),
        x=_AXES,
        y_label="information utility (bits)",
        may_spread_x=False,
        caption="The table of the best regulators says which of them are proven optimal.",
    ),
    Curves(
        "gain_bits",
        "What a generalised regulator gains, in bits",
        y=("gain_bits",),
        x=_AXES,
        limit="gain_bound_bits",
        hollow=_NOT_PROVEN,
    ),
    Curves(
        "gain",
        "What a generalised regulator gains, in percent",
        ("gain",),
        _AXES,
        hollow=_NOT_PROVEN,
    ),
    Curves(
        "code",
        "Information carried by the lengths of packets",
        y=("entropy_surplus_bits", "code_surplus_bits"),
        x=_AXES,
        y_label="bits a frame beyond the S·r tokens",
        may_spread_x=False,
        caption="Packets of fixed lengths would carry one bit a token.",
    ),
)


def report_items_of(best: list[Regulator], status: str, bound_bits: float) -> list[ReportItem]:
    """The report of one point. If several regulators tie, the tables show the first."""
    first = best[0]
    facts = [
        *(("increments / depths", str(regulator)) for regulator in best),
        ("information utility", f"{first.bits:.4f} bits, {status}"),
        ("upper bound", f"{bound_bits:.4f} bits"),
        ("enumerative code", f"{frame_bits(first)} bits a frame"),
    ]
    return [Facts("The best regulator", facts), _sample_frame(first), _lengths(first)]


def _sample_frame(regulator: Regulator) -> Table:
    digits = Stream(0, "sample frame").at(0).integers(2, size=frame_bits(regulator))
    message = "".join(map(str, digits))
    packets = encode(regulator, message)
    rows: list[list[Cell]] = []
    tokens = 0
    for slot, packet in enumerate(packets):
        in_hand = tokens + regulator.increments[slot]
        # Spaces keep a spreadsheet from reading a packet as a number and dropping its zeros.
        rows.append([slot, in_hand, len(packet), " ".join(packet)])
        tokens = regulator.tokens_after(slot, tokens, len(packet))
    return Table(
        "frame",
        "One frame of the enumerative code",
        ("slot", "tokens_in_hand", "length", "packet"),
        rows,
        f"The random message {message} is sent as these packets, which decode to "
        f"{'the same' if decode(regulator, packets) == message else 'a different'} message.",
    )


def _lengths(regulator: Regulator) -> Table:
    rows = [
        (slot, tokens, " ".join(f"{p:.4f}" for p in regulator.length_distribution(slot, tokens)))
        for slot in range(regulator.slots)
        for tokens in range(len(regulator.flows_from[slot]))
    ]
    return Table(
        "lengths",
        "The optimal distributions of packet length",
        ("slot", "tokens", "probabilities"),
        rows,
        "The probabilities of a packet of 0, 1, 2, … bits, given the tokens left from the slot "
        "before.",
    )
