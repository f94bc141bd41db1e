"""OPC UA, through asyncua's client over the loopback address."""

import asyncio
import json
import shutil
import subprocess
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest

import thztomo as tt
from support import ask_to_stop, get, records, with_top

asyncua = pytest.importorskip("asyncua")
ua = asyncua.ua
FIGURES = "File", "Walls.top.Mean", "Walls.top.Status", "Verdict", "Counter"


class Controller:
    """Keeps each node's last value, or the name of its bad status, and acts when the counter changes."""

    def __init__(self, client, namespace):
        self.client, self.namespace, self.values, self.acted = client, namespace, {}, []

    def node(self, name):
        return self.client.get_node(ua.NodeId(name, self.namespace))

    @staticmethod
    def plain(data):
        return data.Value.Value if data.StatusCode.is_good() else data.StatusCode.name

    async def read(self, *names):
        return tuple(map(self.plain, await self.client.read_attributes(list(map(self.node, names)))))

    def datachange_notification(self, node, _, data):
        self.values[node.nodeid.Identifier] = self.plain(data.monitored_item.Value)
        if node.nodeid.Identifier == "Counter":
            self.acted.append(tuple(map(self.values.get, FIGURES)))

    def status_change_notification(self, _):
        pass

    async def subscribe(self, interval_ms, *names):
        subscription = await self.client.create_subscription(interval_ms, self)
        await subscription.subscribe_data_change(list(map(self.node, names)))

    async def until(self, name, value):
        async with asyncio.timeout(120):
            while self.values.get(name) != value:
                await asyncio.sleep(0.01)


@asynccontextmanager
async def controller(url, user=None, password=None, identity=None):
    client = asyncua.Client(url, timeout=60, watchdog_intervall=60)
    if user:
        client.set_user(user), client.set_password(password)
    if identity:
        await client.set_security_string("Basic256Sha256,SignAndEncrypt,{},{}".format(*identity))
    async with client:
        yield Controller(client, await client.get_namespace_index("urn:thztomo"))


def test_no_half_update_no_stale_pass_and_no_writing(inspected, tmp_path):
    tops = [1.5, 1.5, 1.3, 1.41, 1.52] * 8
    codes = [{1.3: 2, 1.41: 3}.get(top, 1) for top in tops]
    expected = [
        (f"s{k}", top, code, code, k) for k, (top, code) in enumerate(zip(tops, codes, strict=True), 1)
    ]

    async def main(publisher):
        async with controller(publisher.opcua_url) as plc:
            assert await plc.read(*FIGURES) == ("BadWaitingForInitialData",) * 4 + (0,)
            await plc.subscribe(200, *FIGURES, "Heartbeat", "Walls.top.Drift")
            await plc.until("Counter", 0)
            for name, top, *_ in expected:
                publisher.publish(with_top(inspected, top), name)
                assert (seen := await plc.read(*FIGURES)) in expected or seen[-1] == 0
            await plc.until("Counter", len(tops))
            assert plc.acted[1:] == expected  # though several results shared a message

            with pytest.raises(ua.uaerrors.BadNotWritable):
                await plc.node("Verdict").write_value(ua.Variant(2, ua.VariantType.Int32))
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await plc.node("Verdict").delete()

            other = [replace(inspected.walls[1], name="a.b;ü"), tt.Wall("dark", 1, 0.1)]
            publisher.publish(with_top(inspected, 1.5, walls=other, verdict="unknown"))
            await plc.until("Counter", len(tops) + 1)
            names = "Walls.top.Status", "Walls.a.b;ü.Status", "Walls.dark.Mean", "Walls.dark.Status", "Result"
            *figures, whole = await plc.read(*names)
            assert (figures, json.loads(whole)["verdict"]) == (["BadNoData", 1, "BadNoData", 3], "unknown")

            for k in range(60):
                publisher.publish(with_top(inspected, 1.5 - 0.001 * k, drawing_name="next.dxf"))
            await plc.until("Walls.top.Drift", -1)
            publisher._board.standing.silence_s = 0.5  # only now, so that a slow machine gets this far
            await plc.until("Verdict", "BadNoCommunication")
            publisher._board.standing.silence_s = 300
            assert await plc.read(*FIGURES) == ("BadNoCommunication",) * 4 + (len(tops) + 61,)
            await plc.until("Heartbeat", plc.values["Heartbeat"] + 1)
            publisher.publish(inspected)
            await plc.until("Verdict", 1)
            await asyncio.to_thread(publisher.close)
            await plc.until("Verdict", "BadOutOfService")

    with tt.Publisher(opcua=0, walls=["top"]) as publisher:
        asyncio.run(main(publisher))


@pytest.mark.slow
def test_sizes_have_nodes_and_keep_no_earlier_figure(inspected):
    groove, names = tt.Size("groove", 1.8, 1.75, 1.9, 1.62, 0.03, "fail"), ("Value", "Uncertainty", "Status")

    async def main(publisher):
        async with controller(publisher.opcua_url) as plc:
            await plc.subscribe(50, "Counter")
            for k, (sizes, shown) in enumerate([([groove], (1.62, 0.03, 2)), ([], ("BadNoData",) * 3)], 1):
                publisher.publish(replace(inspected, sizes=sizes))
                await plc.until("Counter", k)
                assert await plc.read(*(f"Sizes.groove.{name}" for name in names)) == shown

    with tt.Publisher(opcua=0) as publisher:
        asyncio.run(main(publisher))


def make_identity(folder, name):
    """As the manual does it."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    paths = folder / f"{name}.pem", folder / f"{name}-key.pem"
    line = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=URI:urn:a-test"
    subprocess.run([*line.split(), "-out", paths[0], "-keyout", paths[1]], check=True, capture_output=True)
    return paths


@pytest.mark.slow
def test_a_certificate_and_a_user(inspected, tmp_path):
    identity, _ = make_identity(tmp_path, "client"), make_identity(tmp_path, "server")
    settings = 'certificate = "server.pem"\nkey = "server-key.pem"\nuser = "admin"\npassword = "pässword"\n'
    (access := tmp_path / "access.toml").write_text(settings, "utf-8")

    async def main(url):
        async with controller(url, "admin", "pässword", identity) as plc:
            assert (await plc.client.get_namespace_array())[1] == "urn:a-test"
            assert await plc.read("Verdict") == (1,)
            assert len(plc.client.uaclient.protocol.authentication_token.Identifier) == 32
            with pytest.raises(ua.uaerrors.BadNotWritable):
                await plc.node("Counter").write_value(ua.Variant(2, ua.VariantType.UInt32))
        for wrong in ("admin", "other", identity), (None, None, identity), ("admin", "pässword"), ():
            with pytest.raises(ua.UaError):
                async with controller(url, *wrong):
                    pass

    with tt.Publisher(opcua=0, access=access) as publisher:
        publisher.publish(inspected)
        asyncio.run(asyncio.wait_for(main(publisher.opcua_url), 120))
    for old, new, words in (
        ("server-key", "client-key", "not the RSA key"),
        ("server.pem", "access.toml", "no certificate"),
    ):
        access.write_text(settings.replace(old, new), "utf-8")
        with pytest.raises(tt.InputError, match=words):
            tt.Publisher(opcua=0, access=access)


@pytest.mark.slow
def test_watch_serves_both_and_starts_from_its_journal(start, product, archive, tmp_path):
    recipe, _ = (Path(shutil.copy(product / name, tmp_path)) for name in ("recipe.toml", "part.dxf"))

    def watching():
        line = "watch", archive, "--recipe", recipe, "--settle-s", 0, "--patience-s", 0
        process = start("thztomo", *line, "--serve", 0, "--opcua", 0, stderr=subprocess.PIPE, text=True)
        return process, *(process.stderr.readline().removeprefix("serving: ").strip() for _ in range(2))

    async def first(page, url):
        async with controller(url) as plc:
            assert await plc.read("Walls.middle.Max") == ("BadWaitingForInitialData",)
            await plc.subscribe(20, *FIGURES)
            (archive / "bad.npz").write_text("no scan")
            await plc.until("Counter", 1)
            assert (plc.acted[-1], get(page).status) == (("bad.npz", "BadNoData", 3, 3, 1), 200)
            (
                shutil.copy(product / "thin.npz", archive / ".new"),
                (archive / ".new").rename(archive / "thin.npz"),
            )
            await plc.until("Counter", 2)
            assert plc.acted[-1] == ("thin.npz", pytest.approx(1.3, abs=0.01), 2, 2, 2)

    async def second(url):
        async with controller(url) as plc:
            await plc.subscribe(20, "Verdict", "State")
            await plc.until("Verdict", 2)
            assert await plc.read("File", "Counter", "State") == ("thin.npz", 2, "")
            assert (await plc.node("Verdict").read_data_value()).SourceTimestamp < restart
            whole = recipe.read_text()
            recipe.write_text(whole + "top = 0.05 mm")
            await plc.until("Verdict", "BadConfigurationError")
            recipe.write_text(whole.replace("0.1", "0.3"))
            await plc.until("State", "NEW RECIPE: no scan has been judged under this recipe yet")
            recipe.write_text("# as before\n" + whole)
            await plc.until("Verdict", 2)

    process, page, url = watching()
    asyncio.run(first(page, url))
    process.kill(), process.wait()
    restart = datetime.now(UTC)
    process, page, url = watching()
    asyncio.run(second(url))
    assert json.loads(get(page + "api/latest").text) == records(archive / "results.jsonl")[-1]
    ask_to_stop(process)
    assert (process.wait(60), [told for told in process.stderr if "edited recipe" not in told]) == (0, [])


@pytest.mark.slow
def test_the_position(inspected):
    async def read(publisher):
        async with controller(publisher.opcua_url) as plc:
            await plc.subscribe(20, "Counter")
            for number, position_m in enumerate([0.0, 12.5, None], 1):
                publisher.publish(with_top(inspected, 1.5, position_m=position_m))
                await plc.until("Counter", number)
                assert await plc.read("Position") == ("BadNoData" if position_m is None else position_m,)

    with tt.Publisher(opcua=0) as publisher:
        asyncio.run(read(publisher))


def test_another_version_of_asyncua_is_refused(monkeypatch):
    monkeypatch.setattr("thztomo.line.outlets.servers.version", lambda _: "2.20.1")
    with pytest.raises(tt.InputError, match=r"not 2\.20\.1: pip install 'asyncua~="):
        tt.Publisher(opcua=0)
