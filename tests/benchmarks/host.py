"""The host's rate, pages and memory: `python -m tests.benchmarks.host [RESULTS]`.

A real `evoka host serve`, with a login, starts on a database of 100,000 results and is fed through
a real Mosquitto. It needs Linux and 1.5 GB of temporary space.
"""

import json
import os
import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from datetime import timedelta
from pathlib import Path

import httpx
import sqlalchemy as sa
from paho.mqtt import client as mqtt

from evoka.exam_base.analysis import Analysis
from evoka.exams import EXAMS
from evoka.formats.signals.bdf_writer import write_bdf
from evoka.unit.delivery.resending import WINDOW
from evoka_host import accounts, standing, tables
from evoka_host.database import Database
from evoka_host.entries import course_of, make_entry
from evoka_host.intake import measures_row
from tests.helpers.host import PASSWORD, kill, start_host, submit, wait_for
from tests.helpers.support import Mosquitto

SUBJECTS = 1000
UNITS = 20
SENT = 2000
BUSY_SHARE = 50  # one subject has every 50th result


def real_summaries(folder):
    for name, exam in EXAMS.items():
        path = folder / f"{name}.bdf"
        write_bdf(path, exam.method.simulate("mild", 0))
        yield Analysis(exam).run(path)


def fill(database, samples, count):
    """With every metric but no figures, which only a result's own page reads."""
    start = tables.now() - timedelta(minutes=10 * count)
    briefs = [sample.model_copy(update={"figures": [], "series": {}}) for sample in samples]
    for first in range(1, count + 1, 1000):
        rows, entries, measures = [], [], []
        for number in range(first, min(first + 1000, count + 1)):
            visit, subject = divmod(number, SUBJECTS)
            is_busy = number % BUSY_SHARE == 0
            visit = number // BUSY_SHARE if is_busy else visit
            labels = {
                "id": f"old-{number}",
                "unit_id": f"home-{subject}",
                "subject": "busy" if is_busy else f"S{subject}",
                "side": ("left", "right")[visit % 2],
                "time": start + timedelta(minutes=10 * number),
            }
            summary = briefs[visit % len(briefs)].model_copy(update=labels)
            text = summary.model_dump_json()
            row = {"number": number, "unit_id": summary.unit_id, "id": summary.id}
            rows.append(row | {"received_at": summary.time, "brief": text, "summary": text})
            entries.append(make_entry(number, summary, summary.time))
            measures.append(measures_row(number, summary))
        with database.writing() as link:
            link.execute(tables.results.insert(), rows)
            link.execute(tables.entries.insert(), entries)
            link.execute(tables.measures.insert(), measures)
    with database.writing() as link:
        everyone = sa.select(tables.entries.c.subject, tables.entries.c.exam).distinct()
        standing.review(link, map(tuple, link.execute(everyone).all()))


def payloads(samples):
    texts = [sample.model_copy(update={"unit_id": "UNIT"}).to_json() for sample in samples]
    for number in range(SENT):
        index = number % len(samples)
        text = texts[index].replace(samples[index].id, f"new-{number}", 1)
        yield text.replace("UNIT", f"home-{number % UNITS}", 1).encode()


def deliver(port, samples):
    """Seconds until the last receipt, with as many under way as the units' windows allow."""
    client, receipts = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2), set()
    client.on_message = lambda _client, _data, message: receipts.add(message.payload)
    client.connect("127.0.0.1", port)
    client.subscribe("evoka/v1/+/receipt", qos=1)
    start_s = time.perf_counter()

    def wait_until(count):
        while len(receipts) < count:
            assert client.loop(0.1) == 0
            assert time.perf_counter() - start_s < 300, "receipts are missing"

    for number, payload in enumerate(payloads(samples)):
        wait_until(number - UNITS * WINDOW + 1)
        client.publish(f"evoka/v1/home-{number % UNITS}/summary", payload, qos=1)
    wait_until(SENT)
    client.disconnect()
    return time.perf_counter() - start_s


def store_plainly(path, samples):
    """The peer: Python's own JSON parser and one commit a summary, with no MQTT and no checks."""
    start_s = time.perf_counter()
    with closing(sqlite3.connect(path, isolation_level=None)) as link:
        link.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (id UNIQUE, summary)")
        for payload in payloads(samples):
            link.execute("INSERT INTO t VALUES (?, ?)", (json.loads(payload)["id"], payload))
    return time.perf_counter() - start_s


def page_times_ms(host, client, samples, database, count):
    """The median of five, to the last byte; and the host's CPU time, for a busy machine."""
    largest = max(range(len(samples)), key=lambda index: len(samples[index].to_json()))
    keys = [(f"home-{n % UNITS}", f"new-{n}") for n in (largest, largest + len(samples))]
    first, second = (database.get(*key) for key in keys)
    paths = {
        "subjects": "/",
        "subject": "/subject?code=S1",
        "busy subject": "/subject?code=busy",
        "busy subject, charts": "/subject?code=busy&view=history",
        "busy subject, all measures": f"/subject?code=busy&course={course_of(first.summary)}",
        "results": "/results",
        "results, last page": f"/results?page={count // 50}",
        "results, none fitting": "/results?side=left&origin=real",
        "result": first.path,
        "comparison": f"/compare?result={first.number}&result={second.number}",
        "units": "/units",
        "export": "/export",
    }
    waited_ms, used_ms = {}, {}
    for name, path in paths.items():
        before_s = cpu_s(host)
        waits = [client.get(path).raise_for_status().elapsed for _ in range(5)]
        waited_ms[name] = round(1000 * statistics.median(wait.total_seconds() for wait in waits))
        used_ms[name] = round(1000 * (cpu_s(host) - before_s) / len(waits))
    return waited_ms, used_ms


def cpu_s(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(process):
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return int(next(line for line in lines if line.startswith("VmHWM")).split()[1]) * 1024 / 1e6


def measure(count=100_000) -> dict:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        samples = list(real_summaries(folder))
        database = stack.enter_context(closing(Database(folder)))
        fill(database, samples, count)
        accounts.add_user(database, "bench", PASSWORD)
        broker, log = Mosquitto(folder), folder / "log"
        stack.callback(broker.stop)
        options = ("--broker", f"127.0.0.1:{broker.port}", "--dir", folder, "--port", 0)
        host = start_host("serve", *options, log=log)
        stack.callback(kill, host)
        url = host.stdout.readline().split()[-1]
        wait_for(lambda: "Listening" in log.read_text())
        client = stack.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=600))
        submit(client, "/login", name="bench", password=PASSWORD)
        before_s = cpu_s(host)
        ours_s = deliver(broker.port, samples)
        used_s = cpu_s(host) - before_s
        peer_s = store_plainly(folder / "peer.sqlite", samples)
        pages_ms, pages_cpu_ms = page_times_ms(host, client, samples, database, count)
        client.get("/subject?code=busy&more=1").raise_for_status()
        client.get("/export/results.csv?exam=emg&side=left").raise_for_status()
        return {
            "results": count,
            "summary_kb": round(statistics.fmean(len(s.to_json()) for s in samples) / 1000),
            "summaries_per_s": round(SENT / ours_s),
            "summaries_per_cpu_s": round(SENT / used_s),
            "storing": {"ours_s": ours_s, "peer_s": peer_s, "ratio": ours_s / peer_s},
            "slowest_page_ms": max(pages_ms.values()),
            "slowest_page_cpu_ms": max(pages_cpu_ms.values()),
            "pages_ms": pages_ms,
            "peak_resident_mb": round(peak_mb(host), 1),
        }


def main():
    print(json.dumps(measure(*map(int, sys.argv[1:])), indent=2))


if __name__ == "__main__":
    main()
