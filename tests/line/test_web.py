"""The page's server, and who may read it. Nothing here listens beyond the loopback address."""

import json
import select
import socket
import struct
import sys
import time
from contextlib import ExitStack
from selectors import EVENT_READ, EVENT_WRITE
from urllib.parse import urlsplit

import pytest

import thztomo as tt
from support import WINDOWS, get, records, until, with_top
from thztomo.data.stamp import at, iso
from thztomo.line.outlets import event_loop
from thztomo.line.outlets.access import MOST_CONNECTIONS, Address
from thztomo.line.outlets.servers import Outlets

pytest.importorskip("uvicorn")
TOKEN = "a-token-for-tests"


def test_the_latest_record_outlasts_a_restart(inspected, tmp_path):
    log = tmp_path / "results.jsonl"
    with tt.Publisher(serve=0, journal=log) as publisher:
        assert publisher.page_url.startswith("http://127.0.0.1:")
        assert (
            get(publisher.page_url + "api/latest").text,
            "NO SCAN YET" in get(publisher.page_url).text,
        ) == ("{}", True)
        publisher.publish(inspected), publisher.publish(with_top(inspected, 1.3), "\udcff.npz")
    with pytest.raises(tt.InputError, match="closed"):
        publisher.publish(inspected)
    with tt.Publisher(serve=urlsplit(publisher.page_url).port, journal=log) as again:
        assert json.loads(get(again.page_url + "api/latest").text) == records(log)[1]
        state = json.loads(get(again.page_url + "api/status").text)
        assert (state["counter"], state["verdict"], state["stale"]) == (2, "fail", False)
        assert 'data-status="fail"' in get(again.page_url).text
        assert "no longer kept" in get(again.page_url + "view?scan=9").text


def test_an_inspectors_result_ages_however_often_it_is_published(inspected):
    old = with_top(inspected, 1.5, scan_time="2020-01-01T00:00:00+00:00", scan_time_source="push")
    with tt.Publisher(serve=0) as publisher:
        publisher.publish(old)
        assert json.loads(get(publisher.page_url + "api/status").text)["stale"]


def test_the_pass_of_earlier_views_does_not_replace_a_failure(inspected):
    with tt.Publisher(serve=0) as publisher:
        for top, ago_s, shown in (1.3, 5, "fail"), (1.5, 9, "fail"), (1.5, 1, "pass"), (1.3, 3, "fail"):
            pushed = iso(at(time.time() - ago_s))
            publisher.publish(with_top(inspected, top, scan_time=pushed, scan_time_source="push"))
            assert json.loads(get(publisher.page_url + "api/status").text)["verdict"] == shown


def test_hosts_methods_and_the_token():
    with tt.Publisher(serve=0, access={"token": TOKEN, "hosts": ["line3.example"]}) as publisher:
        url, bearer = publisher.page_url, {"Authorization": f"Bearer {TOKEN}"}
        for path in "", "api/latest", "api/status", "view", "live.js", "?token=wrong", "?token=%C3%BC":
            assert get(url + path).status == 401
        cookie = get(f"{url}?token={TOKEN}").headers["Set-Cookie"]
        assert (get(url + "api/latest", Cookie=cookie.split(";")[0]).status, TOKEN in cookie) == (200, False)
        for host in "localhost:1", "[::1]:8080", "LINE3.example.", "127.0.0.1":
            assert get(url, Host=host, **bearer).status == 200
        for host in "other.example", "127.0.0.1.other.example", "localhost@other.example", "192.0.2.1", "":
            assert get(url, Host=host, **bearer).status == 400
        assert {get(url + "api/latest", method, **bearer).status for method in ("POST", "PUT", "DELETE")} == {
            405
        }


def test_clients_that_hang_hold_up_nothing_and_are_dropped(inspected):
    with tt.Publisher(serve=0) as publisher, ExitStack() as stack:
        address = "127.0.0.1", urlsplit(publisher.page_url).port

        def connect():
            return stack.enter_context(socket.create_connection(address, 60))

        connect().sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 200)  # and never reads
        silent = [connect() for _ in range(MOST_CONNECTIONS + 50)]
        publisher.publish(inspected, "through")
        until(lambda: len(select.select(silent, [], [], 0)[0]) >= 50)
        assert "through" in get(publisher.page_url + "api/latest").text


def test_clients_that_are_gone_before_they_are_accepted_do_not_end_the_page(caplog):
    at_once = struct.pack("HH" if WINDOWS else "ii", 1, 0)  # so that closing resets the connection
    with tt.Publisher(serve=0) as publisher:
        for _ in range(50):
            with socket.create_connection(("127.0.0.1", urlsplit(publisher.page_url).port), 60) as link:
                link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, at_once)
        assert get(publisher.page_url + "api/status").status == 200
    assert not [each.message for each in caplog.records if each.name == "asyncio"]


def test_more_sockets_than_one_select_takes_on_windows(monkeypatch):
    monkeypatch.setattr(event_loop, "AT_ONCE", event_loop.AT_ONCE if WINDOWS else 50)
    with ExitStack() as stack, event_loop.AnyNumberSelector() as selector:
        ends = [
            stack.enter_context(each)
            for _ in range(event_loop.AT_ONCE * 3 // 5)
            for each in socket.socketpair()
        ]
        for each in ends:
            selector.register(each, EVENT_READ)
        assert selector.select(0.01) == []
        ends[0].send(b"a"), ends[-2].send(b"b"), selector.modify(ends[-1], EVENT_READ | EVENT_WRITE)
        expected = {ends[1]: EVENT_READ, ends[-1]: EVENT_READ | EVENT_WRITE}
        until(lambda: {key.fileobj: events for key, events in selector.select(1)} == expected)


@pytest.mark.parametrize(
    ("serve", "opcua"), [("0.0.0.0:8080", None), (None, "[::]:4840"), ("gauge:80", None)]
)
def test_the_network_needs_credentials_or_the_flag(serve, opcua):
    pytest.importorskip("asyncua")
    with pytest.raises(tt.InputError, match=r"open to the network.*--insecure"):
        Outlets.of(serve, opcua, {"token": TOKEN} if opcua else None)
    with pytest.warns(tt.Notice, match="open to all"):
        Outlets.of(serve, opcua, insecure=True)
    access = {"token": TOKEN, "certificate": "c", "key": "k", "user": "u", "password": "p"}
    outlets = Outlets.of(serve, opcua, access)
    assert outlets.page or outlets.opcua == Address("::", 4840)


@pytest.mark.parametrize(
    ("options", "access", "words"),
    [
        (("--serve", "http://x"), "", "PORT or HOST:PORT"),
        (("--opcua", 70000), "", "PORT or HOST:PORT"),
        (("--serve", 0, "--silence-s", 0), "", "silence_s"),
        ((), "", "add --serve or --opcua"),
        (("--serve", 0), 'token = "short"', "12 or more"),
        (("--serve", 0), 'tokn = "a-token-for-tests"', "'tokn' is unknown"),
        (("--serve", 0), 'hosts = ["gauge:80"]', "without a port"),
        (("--opcua", 0), 'user = "plc"\npassword = "x"', "add certificate"),
        (("--opcua", 0), "password = 1234", "text in quotes"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(
    cli, product, archive, tmp_path, options, access, words
):
    (tmp_path / "access.toml").write_text(f"# for a test\n{access}")
    done = cli(
        "watch", archive, "--recipe", product / "recipe.toml", *options, "--access", tmp_path / "access.toml"
    )
    assert (done.status, words in done.err, list(archive.iterdir())) == (2, True, []), done.err


def test_a_port_in_use_and_a_missing_extra(monkeypatch, tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(tt.InputError, match="another program"),
    ):
        tt.Publisher(serve=taken.getsockname()[1], journal=tmp_path / "log")
    tt.Publisher(journal=tmp_path / "log").close()  # the lock was given back
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    with pytest.raises(tt.InputError, match=r"\.\[line\]"):
        tt.Publisher(serve=0)
