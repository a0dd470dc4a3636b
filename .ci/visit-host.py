"""Start the given `evoka-host` on a folder of results, and fetch their pages and assets."""

import re
import socket
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

program, folder = sys.argv[1:]
fetch = build_opener(ProxyHandler({})).open
with socket.create_server(("127.0.0.1", 0)) as silent:  # a broker that never answers
    broker = f"127.0.0.1:{silent.getsockname()[1]}"
    command = [program, "serve", "--dir", folder, "--broker", broker, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as host:
        try:
            address = host.stdout.readline().split()[-1].rstrip("/")
            listing = fetch(f"{address}/results", timeout=60).read().decode()
            results = set(re.findall(r'href="(/results/[^"]+)"', listing))
            assert len(results) == 5, results
            pages = [fetch(address + path, timeout=60).read().decode() for path in results]
            for path in set(re.findall(r'(?:href|src)="(/[^"&#]*)"', "".join(pages))):
                fetch(address + path, timeout=60).read()
        finally:
            host.kill()
