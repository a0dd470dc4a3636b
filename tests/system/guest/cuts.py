"""A whole exam of the right side, and then one of the left in which the power goes."""

import os
import time
from pathlib import Path

import board
import person
import services
from linux import await_summaries, note, pull_the_plug

UNSYNCED = Path("/var/tmp/unsynced")


def cut(subject, exam, moment):
    """`moment` is seconds into the recording, or the name of a later step."""
    _begin()
    person.examine(subject, "tapping", "right")
    person.prepare(subject, exam, "left")
    person.start()
    began_s = time.monotonic()
    if moment == "analysis":
        person.await_text("Analysing", step_s=0.01)
    elif moment == "result":
        person.await_result()
    elif moment == "kept":
        person.await_result()
        person.press("select")
        board.set_key("select", is_down=True)
        person.await_text("Sent", "Waiting", step_s=0.01)
    elif moment == "sent":
        person.await_result()
        person.press("select")
        person.pick("Keep and send")
        person.await_text("Sent", step_s=0.01)
    else:
        time.sleep(float(moment))
    note(finished=True, elapsed_s=time.monotonic() - began_s)
    UNSYNCED.write_text("This must be lost.")
    pull_the_plug()


def collect(least_count):
    _begin()
    person.examine("S01", "fwave", "right")
    await_summaries(int(least_count))
    time.sleep(60)  # for anything that would come twice
    await_summaries(int(least_count))
    services.check_running()


def _begin():
    boot_id = Path("/proc/sys/kernel/random/boot_id").read_text().strip().replace("-", "")
    note(boot_id=boot_id)
    assert not (UNSYNCED.exists() and UNSYNCED.read_text()), "the cut spared the cache"
    os.sync()  # the copy of the recordings, which is for the outside
    person.await_ready()
    assert board.pulses(board.NERVE) == [], "an exam was resumed"
