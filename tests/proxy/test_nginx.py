"""docs/nginx.conf, started as the manual says, on free ports of loopback."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
import unittest
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CONSULT = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "consult"
NGINX = shutil.which("nginx") or "/usr/sbin/nginx"


def start(stack, command, **options):
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.terminate)
    return process


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(process, port):
    while process.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    raise AssertionError("nginx did not start")


class Nginx(unittest.TestCase):
    def start_proxy(self, more_settings=""):
        stack = self.enterContext(ExitStack())
        # Like `mktemp -d`, this folder is closed to the user that nginx's workers run as.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "r.bac").write_text("ASK $Person is here @ $Person is seen IF $Person is here @")
        settings, port = (ROOT / "docs" / "nginx.conf").read_text(), free_port()
        for written in ["127.0.0.1:8981", "127.0.0.1:8982"]:
            copy = start(stack, [CONSULT, folder / "r.bac", "--serve", "0"], stderr=subprocess.PIPE, text=True)
            settings = settings.replace(written, copy.stderr.readline().split("/")[2])
        settings = settings.replace(":8980", f":{port}").replace("proxy_pass", f"{more_settings} proxy_pass")
        (folder / "nginx.conf").write_text(settings)
        wait_for(start(stack, [NGINX, "-p", folder, "-c", folder / "nginx.conf", "-g", "daemon off;"]), port)
        return port

    def count_seen(self, port, people):
        request = {"query": "$Person is seen", "facts": [f"Person number {number} is here" for number in range(people)]}
        connection = HTTPConnection("127.0.0.1", port)
        self.addCleanup(connection.close)
        connection.request("POST", "/api/consult", json.dumps(request), {"Host": f"rules.example.org:{port}"})
        reply = connection.getresponse()
        self.assertEqual(reply.status, 200)
        return len(json.load(reply)["answers"])

    def test_large_requests_and_replies_pass(self):
        port = self.start_proxy()
        self.assertEqual([self.count_seen(port, people) for people in [1, 800, 9000]], [1, 800, 9000])

    def test_the_usual_ways_of_passing_on_the_host_name_are_let_through(self):
        for host in ["$host", "$http_host", "$proxy_host"]:
            with self.subTest(host):
                self.assertEqual(self.count_seen(self.start_proxy(f"proxy_set_header Host {host};"), 2), 2)
