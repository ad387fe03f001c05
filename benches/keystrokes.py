#!/usr/bin/env python3
"""How soon the language server's diagnostics follow a keystroke, as a condition is typed into generated rules."""

import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import IO, Any

from workloads import CONSULT

TYPED = "$Person earns $Number & "
# The server waits this long for another key, which is no part of its work.
PAUSE = 0.2
TARGETS = {1_000: 50, 10_000: 300}


def rules(count: int) -> str:
    """Each rule concludes a form of its own from an earlier one. The last has a place for what is typed."""
    lines = ["ASK $Person earns $Number UNIQUE $Number @", "ASK $Person passes stage0 @"]
    for rule in range(1, count + 1):
        typed = "{}" if rule == count else ""
        conditions = f"{typed}$Person passes stage{rule // 2} & [$Person earns ?] > {rule}"
        lines.append(f"RULE r{rule}: $Person passes stage{rule} IF {conditions} @")
    return "\n".join(lines)


def send(server: IO[bytes], method: str, params: dict[str, Any], **fields: int) -> None:
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **fields}).encode()
    server.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    server.flush()


def receive(server: IO[bytes]) -> Any:
    length = int(server.readline().split(b":")[1])
    server.readline()
    return json.loads(server.read(length))


def delays(count: int, folder: Path) -> list[float]:
    """In milliseconds, for each keystroke."""
    text, uri, found = rules(count), (folder / "rules.bac").as_uri(), []
    command = [str(Path(CONSULT).with_name("bacchus")), "--lsp"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        send(server.stdin, "initialize", {"capabilities": {}}, id=1)
        receive(server.stdout)
        send(server.stdin, "initialized", {})
        opened = {"uri": uri, "languageId": "whyshell", "version": 0, "text": text.format("")}
        send(server.stdin, "textDocument/didOpen", {"textDocument": opened})
        receive(server.stdout)
        for keys in range(1, len(TYPED) + 1):
            changes, start = [{"text": text.format(TYPED[:keys])}], time.perf_counter()
            changed = {"textDocument": {"uri": uri, "version": keys}, "contentChanges": changes}
            send(server.stdin, "textDocument/didChange", changed)
            problems = receive(server.stdout)["params"]["diagnostics"]
            found.append(1000 * (time.perf_counter() - start - PAUSE))
        assert all(problem["severity"] != 1 for problem in problems), problems[:3]
        server.stdin.close()
    return found


def main() -> None:
    print("| Rules | Median ms | Slowest ms | Target |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for count, target in TARGETS.items():
            found = delays(count, Path(folder))
            print(f"| {count:,} | {statistics.median(found):.0f} | {max(found):.0f} | {target} |")


if __name__ == "__main__":
    main()
