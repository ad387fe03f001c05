#!/usr/bin/env python3
"""A bounded load run on loopback: 64 clients, each of which checks that every reply is its own.

With --nginx, the clients reach two copies through docs/nginx.conf.
"""

import argparse
import asyncio
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from workloads import CONSULT, HERE

ROOT = HERE.parent
CLIENTS = 64
ROUNDS = 5
PROXY_PORT, COPY_PORTS = 8980, (8981, 8982)


async def client(port: int, number: int, requests: range, latencies: list[float]) -> int:
    """Each request brings in a town and a river that no other names. Gives the number of wrong replies."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    wrong = 0
    for turn in requests:
        town, creek = f"Town {number}-{turn}", f"Creek {number}-{turn}"
        river, side = [("Missouri", "east"), ("Columbia", "west")][(number + turn) % 2]
        facts = [f"{creek} flows by {town}", f"{creek} flows into {river}", f"NO MORE $River flows by {town}"]
        body = json.dumps({"query": f"{town} lies on the $Direction side of the divide", "facts": facts, "how": True})
        start = time.perf_counter()
        writer.write(f"POST /api/consult HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        head = (await reader.readuntil(b"\r\n\r\n")).decode().lower()
        reply = (await reader.readexactly(int(re.findall(r"content-length: (\d+)", head)[0]))).decode()
        latencies.append(time.perf_counter() - start)
        answers = [answer["sentence"] for answer in json.loads(reply).get("answers", [])]
        is_own = set(re.findall(r"(?:Town|Creek) (\d+-\d+)", reply)) == {f"{number}-{turn}"}
        wrong += not (is_own and answers == [f"{town} lies on the {side} side of the divide"])
    writer.close()
    return wrong


async def one_round(port: int, requests: range, latencies: list[float]) -> int:
    clients = asyncio.gather(*(client(port, number, requests, latencies) for number in range(CLIENTS)))
    return sum(await asyncio.wait_for(clients, 120))


def start(stack: ExitStack, command: list[str]) -> subprocess.Popen[bytes]:
    process = stack.enter_context(subprocess.Popen(command, cwd=ROOT))
    stack.callback(process.terminate)
    time.sleep(1)
    if process.poll() is not None:
        sys.exit(f"{command[0]} did not start")
    return process


def resident_mebibytes(process: subprocess.Popen[bytes]) -> float:
    return int(re.findall(r"VmRSS:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0]) / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nginx", action="store_true")
    parser.add_argument("--requests", type=int, default=300, help="for each client in each round")
    options = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    with ExitStack() as stack:
        serve = [CONSULT, "kb/divide.bac", "facts/western-us.facts", "--serve"]
        copies = [start(stack, [*serve, str(port)]) for port in COPY_PORTS[: 1 + options.nginx]]
        if options.nginx:
            prefix = stack.enter_context(tempfile.TemporaryDirectory())
            start(stack, ["nginx", "-p", prefix, "-c", str(ROOT / "docs" / "nginx.conf"), "-g", "daemon off;"])
        print("| Round | Requests | Wrong | A second | Median ms | 99th centile ms | MiB |\n|---|---|---|---|---|---|---|")
        all_wrong = 0
        for number in range(ROUNDS):
            latencies: list[float] = []
            began, requests = time.perf_counter(), range(number * options.requests, (number + 1) * options.requests)
            wrong = asyncio.run(one_round(PROXY_PORT if options.nginx else COPY_PORTS[0], requests, latencies))
            rate, centiles = len(latencies) / (time.perf_counter() - began), statistics.quantiles(latencies, n=100)
            memory = " + ".join(f"{resident_mebibytes(copy):.1f}" for copy in copies)
            print(f"| {number + 1} | {len(latencies)} | {wrong} | {rate:.0f} | {centiles[49] * 1000:.1f} | {centiles[98] * 1000:.1f} | {memory} |")
            all_wrong += wrong
    return int(all_wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
