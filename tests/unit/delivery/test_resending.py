"""The unit's schedule, against a model host, in made-up time."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka.unit.delivery.resending import WINDOW, Schedule


def deliver(count, is_answered, *, until_s, step_s=0.1):
    """When each was sent, and when each got its receipt."""
    schedule, sent, received = Schedule(2, 300), [], {}
    schedule.update([str(number) for number in range(count)], 0)
    for tick in range(round(until_s / step_s)):
        now_s, batch = tick * step_s, []
        while key := schedule.next_due(now_s):
            schedule.sent(key, now_s)
            batch.append(int(key))
        assert len(batch) <= WINDOW
        for number in batch:
            sent.append((now_s, number))
            if is_answered(number, now_s):
                schedule.received(str(number), now_s)
                received[number] = now_s
    return sent, received


def test_a_backlog_goes_oldest_first_and_once_each():
    sent, _ = deliver(3000, lambda *_: True, until_s=40)
    assert [number for _, number in sent] == list(range(3000))


def test_a_long_run_of_refused_summaries_delays_the_rest_by_one_wait():
    _, received = deliver(600, lambda number, _: number >= 500, until_s=4)
    assert sorted(received) == list(range(500, 600))


def test_an_absent_host_costs_little_and_its_return_is_noticed():
    day_s = 86400
    sent, received = deliver(1000, lambda _, now_s: now_s > day_s, until_s=day_s + 2000, step_s=5)
    assert sum(now_s <= day_s for now_s, _ in sent) < WINDOW * (day_s / 300 + 30)
    assert min(received.values()) <= day_s + 305
    assert len(received) == 1000


def test_a_new_result_does_not_wait_out_a_long_silence():
    schedule, refused = Schedule(2, 300), [f"bad{n}" for n in range(50)]
    schedule.update(refused, 0)
    for now_s in range(5000):
        while key := schedule.next_due(now_s):
            schedule.sent(key, now_s)
    schedule.update([*refused, "new"], 5001)
    assert schedule.next_due(5001) == "new"


@pytest.mark.parametrize("count", [3, 50])
def test_an_old_receipt_after_a_silence_brings_the_whole_backlog_at_once(count):
    schedule = Schedule(2, 300)
    schedule.update([str(number) for number in range(count)], 0)
    for now_s in range(5000):
        while key := schedule.next_due(now_s):
            schedule.sent(key, now_s)
    schedule.received("stored-long-ago", 5000)
    while key := schedule.next_due(5002):
        schedule.sent(key, 5002)
        schedule.received(key, 5002)
    assert len(schedule) == 0


@given(refused=st.sets(st.integers(0, 59)), outage_s=st.integers(0, 60))
def test_all_that_can_be_stored_is_and_never_sent_after_its_receipt(refused, outage_s):
    sent, received = deliver(
        60, lambda n, now_s: n not in refused and now_s >= outage_s, until_s=600, step_s=1
    )
    assert received.keys() == set(range(60)) - refused
    assert all(now_s <= received.get(number, now_s) for now_s, number in sent)
    assert max(Counter(number for _, number in sent).values()) <= 9  # 2, 4, 8 … 256 s apart
