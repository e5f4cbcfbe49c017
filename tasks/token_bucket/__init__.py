"""Token-bucket regulators and the information that passes them: chapter 8 of the thesis."""

from tasks.token_bucket.coder import decode, encode, frame_bits
from tasks.token_bucket.regulator import Regulator

__all__ = ["Regulator", "decode", "encode", "frame_bits"]
