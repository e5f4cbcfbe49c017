from pipeline.compute.backlog import Backlog
from pipeline.compute.precision import next_check
from pipeline.store.cell_block import CellBlock


def batches(true_seconds_a_trial, trials=20_000, chunk=256, bytes_a_trial=8, window=4):
    """Each batch's trials, when the task guesses a millisecond for each."""
    backlog = Backlog(lambda block: 0.001 * len(block.trials), chunk, bytes_a_trial)
    backlog.add([CellBlock({"size": size}, range(trials)) for size in (1, 2)])
    taken = []
    while backlog:
        batch = backlog.take(window)
        taken.append([(block.point, trial) for block in batch.blocks for trial in block.trials])
        backlog.timed(batch, true_seconds_a_trial * len(taken[-1]))
    return taken


def test_batches_hold_every_trial_once():
    cells = [cell for batch in batches(0.001) for cell in batch]
    assert cells == [((size,), trial) for size in (1, 2) for trial in range(20_000)]


def test_batches_begin_small_grow_to_two_seconds_and_shrink_at_the_end():
    sizes = [len(batch) for batch in batches(0.001)]
    assert sizes[0] <= 2
    assert 2000 - 256 < max(sizes) <= 2000
    assert sizes[-2] <= 256


def test_slow_first_batches_do_not_make_the_next_one_seem_long():
    backlog = Backlog(lambda block: 0.001 * len(block.trials), 256, 8)
    backlog.add([CellBlock({"size": 1}, range(1000))])
    first = [backlog.take(4) for _ in range(3)]
    assert backlog.least_seconds_of(first[0]) == 0
    for batch, pace in zip(first, [100, 100, 2], strict=True):
        backlog.timed(batch, pace * batch.cost)
    following = backlog.take(4)
    assert backlog.least_seconds_of(following) == 2 * following.cost


def test_many_workers_get_longer_batches_so_that_the_driver_keeps_up():
    sizes = [len(batch) for batch in batches(0.1, trials=50_000, chunk=8, window=400)]
    assert 80 - 8 < max(sizes) <= 80


def test_batches_end_with_a_chunk_once_they_are_long_enough():
    ends = [batch[-1][1] + 1 for batch in batches(0.001, chunk=2048)]
    assert {end % 2048 for end in ends[8:14] if end < 20_000} == {0}


def test_a_cheap_tasks_batches_are_held_to_a_size_in_memory():
    assert max(len(batch) for batch in batches(1e-6, bytes_a_trial=32_000)) <= 1000


def test_a_task_far_slower_than_its_guess_gets_short_batches():
    assert max(len(batch) for batch in batches(0.5, trials=200)[:20]) == 4


def test_precision_is_checked_at_the_documented_counts():
    counts = [0]
    while len(counts) < 11:
        counts.append(next_check(counts[-1]))
    assert counts[1:] == [25, 50, 75, 100, 150, 200, 300, 400, 600, 800]
