"""Real Apprise services against servers on loopback that misbehave."""

import json
import os
import re
import socketserver
import ssl
import sys
import threading
import time
from contextlib import contextmanager, suppress
from datetime import date
from urllib import request

import certifi
import pandas as pd
import pytest

from ropedata.errors import RopedataError
from ropedata.pipeline.alerts.audience import Audience
from ropedata.pipeline.alerts.network import exempt_loopback
from ropedata.site import Site
from tests.fixtures.inbox import open_inbox
from tests.fixtures.messages import assert_names, naming
from tests.fixtures.mine import finish, free_port

pytestmark = pytest.mark.slow


@contextmanager
def serving(converse):
    """The port of a server that calls `converse` with each connection's two streams."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with suppress(OSError):
                converse(self.rfile, self.wfile)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def posted(lines):
    headers = dict(line.lower().partition(b":")[::2] for line in iter(lines.readline, b"\r\n"))
    return json.loads(lines.read(int(headers[b"content-length"])))


def audience(store, **schedule):
    return Audience(Site(name="Mine", schedule=schedule), store)


def tell(store, url, text="It broke."):
    return audience(store, notify=url).tell_failure(RopedataError(text))


def tell_alarms(store, url, count):
    alarm = {"subject_kind": "rope", "alarm": "stale", "message": "No readings.", "voids": False}
    alarm |= {"since": None, "raised": pd.Timestamp("2026-06-01"), "acknowledged": False}
    alarm |= {"seen": None, "gap_m": None}
    alarms = pd.DataFrame([alarm | {"subject": f"R{number}"} for number in range(count)])
    return audience(store, notify=url).tell_alarms(alarms, date(2026, 6, 30))


@pytest.mark.parametrize("more", ["", "&retry=1"])
def test_a_refused_address_does_not_make_the_others_get_the_mail_again(tmp_path, more):
    accepted, refused = [], {b"left@example.com"}

    def smtp(commands, replies):
        replies.write(b"220 ready\r\n")
        for line in commands:
            if line.upper().startswith(b"RCPT"):
                if (address := line.partition(b"<")[2].partition(b">")[0]) in refused:
                    replies.write(b"550 no such user\r\n")
                    continue
                accepted.append(address)
            elif line.upper().startswith(b"DATA"):
                replies.write(b"354 go on\r\n")
                list(iter(commands.readline, b".\r\n"))
            replies.write(b"250 ok\r\n")

    with serving(smtp) as port:
        to = "here@example.com,left@example.com"
        url = f"mailto://127.0.0.1:{port}?from=mine@example.com&to={to}{more}"
        for _ in range(2):
            [problem] = tell(tmp_path, url)
            assert_names(problem, "schedule.notify[1]", 1, 2, "addresses")
        refused.clear()
        assert tell(tmp_path, url) == []
    assert accepted == [b"here@example.com", b"left@example.com"]


def test_a_reply_that_trickles_fails_and_lets_the_process_end(tmp_path):
    def trickle(_, reply):
        reply.write(b"HTTP/1.1 200 OK\r\nContent-Length: 1000000\r\n\r\n")
        while True:
            reply.write(b"x")
            time.sleep(0.05)

    with serving(trickle) as port:
        url = f"json://127.0.0.1:{port}/?cto=0.2&rto=0.2"
        code = (
            "import pathlib, sys\n"
            "from ropedata.pipeline.alerts.audience import Audience\n"
            "from ropedata.site import Site\n"
            f"site = Site(name='Mine', schedule={{'notify': {url!r}}})\n"
            "print(*Audience(site, pathlib.Path(sys.argv[1])).tell_failure(Exception()))"
        )
        done = finish([sys.executable, "-c", code, tmp_path], check=True)
        assert_names(done.stdout, "schedule.notify[1]", "in time")


def test_a_service_has_twice_its_timeouts_to_answer(tmp_path):
    with open_inbox() as inbox:
        inbox.delay = 0.6
        for _ in range(2):
            assert tell(tmp_path, f"{inbox.url}?cto=2&rto=0.3") == []
        assert len(inbox.take()) == 1


def test_a_message_that_arrives_at_a_late_retry_is_not_sent_again(tmp_path):
    with open_inbox() as inbox:
        inbox.first_statuses = [500]
        for _ in range(2):  # The retry comes after twice the timeouts have passed.
            assert tell(tmp_path, f"{inbox.url}?cto=0.5&rto=0.5&retry=2&wait=2.2") == []
        assert (len(inbox.take()), inbox.first_statuses) == (1, [])


def test_a_service_with_a_line_limit_gets_every_notice_and_what_arrived_is_not_repeated(tmp_path):
    shown, room = [], 2

    def kodi(lines, reply):
        message = posted(lines)["params"]["message"]
        status = 200 if len(shown) < room else 500
        shown.extend([message] * (status == 200))
        reply.write(f"HTTP/1.1 {status} -\r\nContent-Length: 0\r\n\r\n".encode())

    with serving(kodi) as port:
        assert tell_alarms(tmp_path, f"kodi://127.0.0.1:{port}", 3)
        room = 9
        assert tell_alarms(tmp_path, f"kodi://127.0.0.1:{port}", 3) == []
    assert re.findall(r"stale\W+(R\d)", " ".join(shown)) == ["R0", "R1", "R2"]


def test_a_flood_of_warnings_is_cut_short_and_counted(tmp_path):
    with open_inbox() as inbox:
        for _ in range(2):
            tell_alarms(tmp_path, inbox.url, 57)
        [message] = inbox.take()
    assert len(naming(message, "stale")) == 50
    assert_names(message, "7 more")


@pytest.mark.skipif(sys.platform != "linux", reason="adds to OpenSSL's store of certificates")
def test_a_companys_own_authority_is_trusted_once_the_system_trusts_it(tmp_path, monkeypatch):
    key, store = tmp_path / "key.pem", tmp_path / "authorities"
    store.mkdir()
    make = "openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=Mine"
    make += " -addext subjectAltName=IP:127.0.0.1"
    finish([*make.split(), "-keyout", key, "-out", store / "mine.pem"], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(store / "mine.pem", key)
    # The HTTP libraries by themselves would now look no further than this file.
    monkeypatch.setenv("SSL_CERT_FILE", certifi.where())
    monkeypatch.setenv("SSL_CERT_DIR", str(store))
    with open_inbox(tls) as inbox:
        url, heartbeat = (each.replace(":", "s:", 1) for each in (inbox.url, inbox.heartbeat))
        [problem], [warning] = tell(tmp_path, url), audience(tmp_path, heartbeat=heartbeat).beat()
        assert "certificate" in problem and "certificate" in warning
        finish(["openssl", "rehash", store], check=True)
        assert tell(tmp_path, url) == audience(tmp_path, heartbeat=heartbeat).beat() == []
        assert (len(inbox.take()), inbox.beats) == (1, 1)
    assert ssl.SSLContext is type(tls)


def test_users_text_reaches_a_chat_service_with_no_mention_or_link(tmp_path):
    posts = []

    def chat(lines, reply):
        posts.append(posted(lines)["text"])
        reply.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")

    cell = "@channel <!here> [R1](https://example.com) www.example.com\n# Heading"
    with serving(chat) as port:
        assert tell(tmp_path, f"mmost://127.0.0.1:{port}/{'a' * 26}", cell) == []
    [post] = posts
    assert "channel" in post and "R1" in post
    for live in "@channel", "<!here>", "](", "://", "www.", "\n#":
        assert live not in post


def test_webhooks_keep_the_systems_proxy_though_loopback_is_exempted(tmp_path, monkeypatch):
    """Python on Windows asks the registry only if the environment says nothing of proxies."""
    plain = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    monkeypatch.setattr(os, "environ", plain)
    exempt_loopback()
    assert "NO_PROXY" not in os.environ
    with open_inbox() as proxy:
        registry = {"http": f"http://127.0.0.1:{proxy.server_port}"}

        def as_on_windows():
            return request.getproxies_environment() or dict(registry)

        for name in "urllib.request.getproxies", "requests.utils.getproxies":
            monkeypatch.setattr(name, as_on_windows)
        exempt_loopback()
        # Nothing listens on that port, so the message can only arrive by way of the proxy.
        assert tell(tmp_path, f"json://127.0.0.1:{free_port()}/") == []
        assert len(proxy.take()) == 1
    assert os.environ["NO_PROXY"] == "127.0.0.1"
