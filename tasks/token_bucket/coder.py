"""An enumerative code that carries ⌊H⌋ bits in each conforming frame of packets.

The 2^H flows of a regulator are put in order: by the length of the first packet, then by its
contents, then likewise by the rest. A message, read as a number, picks the flow of that rank.
Messages and packets are strings of "0" and "1".
"""

from collections.abc import Sequence

from tasks.core.errors import InputError
from tasks.core.wording import counted
from tasks.token_bucket.regulator import Regulator


def frame_bits(regulator: Regulator) -> int:
    """The length in bits of the message that one frame of packets carries.

    Parameters
    ----------
    regulator
        The regulator to which the packets conform.

    Returns
    -------
    int
        ⌊H⌋, where H is `regulator.bits`. No code of fixed length carries more.

    Examples
    --------
    >>> regulator = pipeline.Regulator(increments=(6, 3, 3, 0), depths=(6, 6, 6))
    >>> pipeline.frame_bits(regulator)
    20
    """
    return regulator.flows.bit_length() - 1


def encode(regulator: Regulator, message: str) -> list[str]:
    """Turn a message into a frame of packets that conform to a regulator.

    Parameters
    ----------
    regulator
        The regulator to which the packets must conform.
    message
        A string of "0" and "1", of the length `frame_bits(regulator)`.

    Returns
    -------
    list of str
        A packet for each slot, as a string of "0" and "1". Some packets may be empty.

    Examples
    --------
    >>> regulator = pipeline.Regulator(increments=(6, 3, 3, 0), depths=(6, 6, 6))
    >>> packets = pipeline.encode(regulator, "10110011100011110000")
    >>> len(packets), regulator.conforms([len(packet) for packet in packets])
    (4, True)
    """
    if len(message) != frame_bits(regulator):
        raise InputError(
            f"the message has {counted(len(message), 'bit')}. Give exactly as many as a frame "
            f"carries, which is {frame_bits(regulator)}."
        )
    rank, tokens, packets = _number(message), 0, []
    for slot in range(regulator.slots):
        flows, length = regulator.flows_by_length(slot, tokens), 0
        while rank >= flows[length]:
            rank -= flows[length]
            length += 1
        contents, rank = divmod(rank, flows[length] >> length)
        packets.append(_digits(contents, length))
        tokens = regulator.tokens_after(slot, tokens, length)
    return packets


def decode(regulator: Regulator, packets: Sequence[str]) -> str:
    """Find the message that `encode` turned into these packets.

    Parameters
    ----------
    regulator
        The regulator that was given to `encode`.
    packets
        A string of "0" and "1" for each slot, including the empty packets.

    Returns
    -------
    str
        The message, of the length `frame_bits(regulator)`.

    Examples
    --------
    >>> regulator = pipeline.Regulator(increments=(6, 3, 3, 0), depths=(6, 6, 6))
    >>> pipeline.decode(regulator, pipeline.encode(regulator, "10110011100011110000"))
    '10110011100011110000'
    """
    if not regulator.conforms([len(packet) for packet in packets]):
        raise InputError(
            f"these packets do not conform to {regulator}. Give one for each slot, the empty ones "
            "too, and the regulator that they were encoded for."
        )
    rank, tokens = 0, 0
    for slot, packet in enumerate(packets):
        flows, length = regulator.flows_by_length(slot, tokens), len(packet)
        rank += sum(flows[:length]) + _number(packet) * (flows[length] >> length)
        tokens = regulator.tokens_after(slot, tokens, length)
    if rank >> frame_bits(regulator):
        raise InputError("no message is encoded as these packets. Check them for damage.")
    return _digits(rank, frame_bits(regulator))


def _number(digits: str) -> int:
    if not set(digits) <= {"0", "1"}:
        raise InputError(f"{digits!r} is not a string of bits. Use only the characters 0 and 1.")
    return int(digits or "0", 2)


def _digits(number: int, length: int) -> str:
    return f"{number:0{length}b}" if length else ""
