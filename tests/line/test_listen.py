"""`listen`, as a real process on the loopback address."""

import gzip
import json
import select
import shutil
import socket
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPResponse
from types import SimpleNamespace

import numpy as np
import pytest

import thztomo as tt
from support import get, listening, records
from thztomo.line.intake import sender

pytest.importorskip("uvicorn"), pytest.importorskip("httptools")
TOKEN = "a-token-for-tests"
HEADERS = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/octet-stream"}
VIEW = "/api/views?angle_deg=0"


@pytest.fixture(scope="module")
def server(product, tmp_path_factory):
    folder = tmp_path_factory.mktemp("listen")
    (folder / "access.toml").write_text(f'token = "{TOKEN}"')
    setting = "--recipe", product / "recipe.toml", "--like", product / "good.npz", "--access", "access.toml"
    with listening(folder, *setting, "--on-request", "--max-age-s", 1000) as running:
        yield running


@pytest.fixture
def line(server, product):
    """A connection on which a good part's turn has been sent."""
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:

        def post(path, body=b"", **headers):
            given = {key: value for key, value in (HEADERS | headers).items() if value}
            connection.request("POST", path, body, given)
            answer = connection.getresponse()
            return SimpleNamespace(status=answer.status, **json.loads(answer.read() or "{}"))

        def send(scan, convert=lambda view: view, more=""):
            for angle, view in zip(scan.angles_deg, scan.traces, strict=True):
                assert post(f"/api/views?angle_deg={angle}{more}", convert(view).tobytes()).status == 204
            return post("/api/verdict")

        good, thin = (tt.load_scan(product / f"{name}.npz") for name in ("good", "thin"))
        assert post("/api/reference", good.reference.astype("<f4").tobytes()).status == 204
        yield SimpleNamespace(post=post, send=send, good=good, thin=thin, first=send(good), **vars(server))


def means(answer):
    return [wall["mean_mm"] for wall in answer.walls]


@pytest.mark.parametrize(("kind", "counts"), [("float32", 1), ("int16", 2e4), ("int32", 1e9)])
def test_the_verdict_is_that_of_inspect_and_is_published(line, product, kind, counts):
    answer = line.send(
        line.thin, lambda view: (counts * view).astype(kind), f"&position_m=-1e%2B1&type={kind}"
    )
    expected = tt.inspect(line.thin, product / "part.dxf", index=1.6, tolerance_mm=0.1)
    assert (line.first.verdict, answer.verdict, answer.position_m) == ("pass", "fail", -10)
    assert means(answer) == pytest.approx([wall.mean_mm for wall in expected.walls], abs=0.004)
    latest = json.loads(get(line.url + "api/latest", **HEADERS).text)
    assert vars(answer) == {"status": 200, **latest} == {"status": 200, **records(line.log)[-1]}
    state = json.loads(get(line.url + "api/status", **HEADERS).text)
    assert (state["verdict"], state["stale"], state["position_m"]) == ("fail", False, -10)


def test_what_is_refused_changes_nothing(line):
    view, air = line.thin.traces[0], line.good.reference.astype("<f4")
    raw, counts = view.tobytes(), (2e4 * view).astype("<i2")
    for path, body, headers, status, words in [
        (VIEW, raw[:-4], {}, 400, "71 offsets of 400 float32 samples take 113600"),
        (VIEW, b"", {}, 400, "has 0 bytes"),
        (VIEW, raw + b"1234", {}, 413, "has 113604 bytes"),
        (VIEW, iter([raw, raw]), {}, 413, "has over 113600 bytes"),
        (VIEW, counts.tobytes(), {}, 400, "if they are int16"),
        (VIEW + "&type=int16", raw, {}, 413, "float32 or int32"),
        (VIEW + "&type=float64", raw, {}, 400, "choose from float32, int16, int32"),
        (VIEW + "&type=int32", raw, {}, 400, "give type=float32"),
        (VIEW, counts.astype("<i4").tobytes(), {}, 400, "give type=int32"),
        (VIEW, view.astype(">f4").tobytes(), {}, 400, "send little-endian"),
        (VIEW + "&type=int16", counts.astype(">i2").tobytes(), {}, 400, "send little-endian"),
        (VIEW, view.T.tobytes(), {}, 400, "transpose"),
        ("/api/views", raw, {}, 400, "has no angle"),
        *(
            (f"/api/views?angle_deg={bad}", raw, {}, 400, "angle_deg")
            for bad in ("", "nan", "1e999", "1,5", "1e30")
        ),
        (VIEW + "&angle_deg=8", raw, {}, 400, "more than once"),
        (VIEW + "&position_m=inf", raw, {}, 400, "position_m must be a finite number"),
        (VIEW + "&position_mm=1", raw, {}, 400, "no parameter 'position_mm'"),
        (VIEW, raw, {"Content-Type": "text/plain"}, 415, "application/octet-stream"),
        (VIEW, gzip.compress(raw), {"Content-Encoding": "gzip"}, 415, "unpacked"),
        ("/api/reference", air[1:].tobytes(), {}, 400, "traces of 400 float32"),
        ("/api/reference", (0 * air).tobytes(), {}, 400, "flat"),
        ("/api/reference", air.astype(">f4").tobytes(), {}, 400, "send little-endian"),
        ("/api/reference", air.clip(-0.3, 0.3).tobytes(), {}, 400, "clipped"),
        ("/api/verdict", raw, {}, 413, "has no body"),
        *(
            (path, body, headers, status, words)
            for path, body in [(VIEW, raw), ("/api/reference", air.tobytes()), ("/api/verdict", b"")]
            for headers, status, words in [
                ({"Origin": "http://other.example"}, 403, "no web page"),
                ({"Origin": "null"}, 403, "no web page"),
                ({"Authorization": "Bearer wrong"}, 401, "Bearer TOKEN"),
                ({"Authorization": None, "Cookie": cookie_of(line)}, 401, "Bearer TOKEN"),
            ]
        ),
    ]:
        # After a sound view, as the next one is then checked less.
        assert line.post("/api/views?angle_deg=352", line.good.traces[-1].tobytes()).status == 204
        answer = line.post(path, body, **headers)
        assert (answer.status, words in answer.error) == (status, True), (path, answer.error)
    count, after = len(records(line.log)), line.post("/api/verdict")
    assert (after.verdict, means(after)) == ("pass", pytest.approx(means(line.first), abs=0.001))
    assert records(line.log)[count - 1]["order"] == line.first.order


def cookie_of(line):
    return get(line.url, **HEADERS).headers["Set-Cookie"].partition(";")[0]


@contextmanager
def raw_connection(line):
    with socket.create_connection(("127.0.0.1", line.port), 120) as link:
        yield link


def head(size, *more, method="POST", path=VIEW):
    lines = f"{method} {path} HTTP/1.1", "Host: localhost", f"Authorization: Bearer {TOKEN}", *more
    return "\r\n".join([*lines, f"Content-Length: {size}", "", ""]).encode()


def status_from(link):
    with closing(HTTPResponse(link)) as answer:
        answer.begin(), answer.read()
        return answer.status


def test_an_oversize_body_is_refused_before_it_is_sent(line):
    for path in VIEW, "/api/reference", "/api/verdict":
        with raw_connection(line) as link:
            link.sendall(head(10**12, path=path))
            assert status_from(link) == 413


def test_other_habits_of_clients(line):
    view = line.good.traces[0].tobytes()
    assert line.post(VIEW, iter([view[:999], view[999:]])).status == 204
    with raw_connection(line) as link:  # as .NET Framework and curl do
        for _ in range(3):
            link.sendall(head(len(view), "Expect: 100-continue"))
            assert link.recv(100).startswith(b"HTTP/1.1 100")
            link.sendall(view)
            assert status_from(link) == 204
    with raw_connection(line) as link, link.makefile("rb") as answers:  # one that does not wait for answers
        kinds = [{}, {}, {"path": "/api/views?angle_deg=x"}, {}, {}, {"method": "PUT"}, {}]
        for _ in range(2):
            link.sendall(b"".join(head(len(view), **kind) + view for kind in kinds))
            statuses = (int(each.partition(b"HTTP/1.1 ")[2][:3]) for each in answers if b"HTTP/1.1 " in each)
            assert [next(statuses) for _ in kinds] == [204, 204, 400, 204, 204, 405, 204]
    with raw_connection(line) as link:  # and one that breaks off
        link.sendall(head(len(view)) + line.thin.traces[0].tobytes()[:-1])
    assert line.post("/api/verdict").verdict == "pass"


def test_a_blocked_beam_is_no_bad_request(line):
    noise = np.random.default_rng(0).standard_normal
    for convert in np.zeros_like, lambda view: 0.002 * noise(view.shape, "f4"), lambda view: view * np.nan:
        assert line.send(line.good, convert).verdict == "unknown"


def test_a_new_air_pulse(line):
    """The delay line has been reset by 8 ps, which is more than the gauge follows."""
    late = line.send(line.good, lambda view: np.roll(view, 80, axis=1))
    pulses = np.tile(2e4 * np.roll(line.good.reference, 80), (3, 1)).astype("<i2")
    assert line.post("/api/reference?type=int16", pulses.tobytes()).status == 204
    assert (late.verdict, line.post("/api/verdict").verdict) == ("unknown", "unknown")
    again = line.send(line.good, lambda view: (2e4 * np.roll(view, 80, axis=1)).astype("<i2"), "&type=int16")
    assert (again.verdict, means(again)) == ("pass", pytest.approx(means(line.first), abs=0.003))


def test_sending_does_not_wait_for_a_fit(line):
    children = pytest.importorskip("psutil").Process(line.process.pid).children(recursive=True)
    # In a virtual environment on Windows, each Python is started by a launcher with the same arguments.
    (fitter,) = (each for each in children if "spawn_main" in str(each.cmdline()) and not each.children())
    with raw_connection(line) as link:
        fitter.suspend()
        try:
            link.sendall(head(0, path="/api/verdict"))
            for _ in range(100):
                assert line.post(VIEW, line.good.traces[0].tobytes()).status == 204
            assert not select.select([link], [], [], 0)[0]
        finally:
            fitter.resume()
        assert status_from(link) == 200


def test_the_description_is_valid_and_true(line):
    validator = pytest.importorskip("openapi_spec_validator")
    described = json.loads(get(line.url + "api/openapi.json", **HEADERS).text)
    validator.validate(described)
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            assert str(get(line.url + path[1:], method.upper(), **HEADERS).status) in route["responses"]
    assert described["components"]["parameters"]["type"]["schema"]["enum"] == list(sender.TYPES)
    result = described["components"]["schemas"]["Result"]["properties"]
    assert set(result) - {"error"} <= set(vars(line.first))
    assert set(result["walls"]["items"]["properties"]) <= set(line.first.walls[0])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "add --serve"),
        (("--serve", "0.0.0.0:8080"), "put a token"),
        (("--serve", "0.0.0.0:8080", "--insecure"), "put a token"),
        (("--serve", 0, "--max-age-s", 0), "--max-age-s must be greater"),
        (("--serve", 0, "--like", "absent.npz"), "absent.npz"),
        (("--serve", 0, "-o", "recipe.toml"), "recipe.toml"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(
    cli, product, tmp_path, monkeypatch, options, words
):
    for name in "recipe.toml", "part.dxf":
        shutil.copy(product / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    done = cli("listen", "--recipe", "recipe.toml", "--like", product / "good.npz", *options)
    assert (done.status, words in done.err, len(list(tmp_path.iterdir()))) == (2, True, 2), done.err
