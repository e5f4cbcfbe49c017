from hypothesis import settings
from hypothesis import strategies as st

from tasks.token_bucket import Regulator

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)


@st.composite
def regulators(draw, most_slots, most_tokens):
    slots = draw(st.integers(1, most_slots))
    counts = st.integers(0, most_tokens)
    return Regulator(draw(st.tuples(*[counts] * slots)), draw(st.tuples(*[counts] * (slots - 1))))
