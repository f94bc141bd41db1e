"""The latest result over OPC UA.

All values of a result are written in one turn of the event loop, so no read falls between them. Subscribers
get them in the order of writing, with `Counter` last.
"""

import asyncio
from concurrent.futures import Future
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import count
from typing import Any

from asyncua import Node, Server, ua

from ...data.stamp import at
from ..standing import Cause
from .access import Access, Address
from .board import Board, Names, Showing
from .opcua_security import secured_server
from .opcua_subscriptions import LONG_AGO
from .opcua_values import (
    DRIFT,
    DRIFTING,
    GROUPS,
    NO_DATA,
    OF_RESULT,
    OF_SERVER,
    STATUSES,
    STOPPED,
    Values,
    bad_values,
    drift_nodes,
    node_of,
    result_values,
    text_of,
)

NAMESPACE = "urn:thztomo"
HEARTBEAT_S, DRIFT_EVERY_S = 1.0, 0.8
LOOK_EVERY_S = 0.1  # for what time alone changes


class _Nodes:
    """Our part of the address space."""

    def __init__(self, server: Server, namespace: int) -> None:
        self._server, self._namespace = server, ua.Int16(namespace)
        self._types: dict[str, ua.VariantType] = {}
        self._stamp = LONG_AGO
        self._groups: dict[str, Node] = {}
        self.members: dict[str, list[str]] = {group: [] for group in GROUPS}

    def _id(self, node: str) -> ua.NodeId:
        return ua.NodeId(ua.String(node), self._namespace)

    async def _object(self, parent: Node, node: str, name: str) -> Node:
        return await parent.add_object(self._id(node), ua.QualifiedName(name, self._namespace))

    async def _variable(self, parent: Node, node: str, name: str, kind: ua.VariantType, about: str) -> None:
        browse_name, of_type = ua.QualifiedName(name, self._namespace), ua.NodeId(ua.Int32(kind.value))
        variable = await parent.add_variable(self._id(node), browse_name, None, datatype=of_type)
        await variable.write_attribute(
            ua.AttributeIds.Description, ua.DataValue(ua.Variant(ua.LocalizedText(about)))
        )
        self._types[node] = kind
        await self.write({node: STATUSES[Cause.NO_SCAN]})

    async def build(self) -> None:
        gauge = await self._object(self._server.nodes.objects, "thztomo", "thztomo")
        for name, described in (OF_RESULT | OF_SERVER).items():
            await self._variable(gauge, name, name, *described)
        for group in "Walls", "Sizes":
            await self._group(group)

    async def _group(self, group: str) -> Node:
        if group not in self._groups:
            self._groups[group] = await self._object(self._server.get_node(self._id("thztomo")), group, group)
        return self._groups[group]

    async def add(self, names: Names) -> None:
        """The nodes of those that are new."""
        for (group, known), wanted in zip(self.members.items(), names, strict=False):
            figures = GROUPS[group] | ({"Drift": DRIFT} if group in DRIFTING else {})
            for new in (each for each in wanted if each not in known):
                known.append(new)
                name = text_of(new)
                parent = await self._object(await self._group(group), f"{group}/{name}", name)
                for figure, described in figures.items():
                    await self._variable(parent, node_of(group, new, figure), figure, *described)

    async def write(self, values: Values, made: datetime | None = None) -> None:
        """`made` is when they came to be, if that is not now."""
        now = datetime.now(UTC)
        for node, value in values.items():
            self._stamp = max(now, self._stamp + timedelta(microseconds=1))
            times: Any = {"SourceTimestamp": made or now, "ServerTimestamp": self._stamp}
            if isinstance(value, ua.StatusCode):
                data = ua.DataValue(StatusCode=value, **times)
            else:
                data = ua.DataValue(ua.Variant(value, self._types[node]), **times)
            await self._server.write_attribute_value(self._id(node), data)

    async def flush(self) -> None:
        """Send what subscribers have not had yet, without waiting for their intervals."""
        for subscription in list(self._server.iserver.subscription_service.subscriptions.values()):
            await subscription.publish_results()


class OpcUaServer:
    def __init__(self, board: Board, address: Address, access: Access) -> None:
        self._board, self._address, self._access = board, address, access
        self._serial, self._good, self._overtaken = -1, False, -1

    async def _show(self, nodes: _Nodes, showing: Showing) -> None:
        self._serial, posted, withheld = showing
        if posted:
            await nodes.add(posted.names)
        self._good, counter = withheld is None, {"Counter": posted.number % 2**32 if posted else 0}
        if posted and withheld is None:
            values = result_values(posted, nodes.members)
            await nodes.write(values | {"State": ""} | counter, at(posted.made_s))
        else:
            status = STATUSES[withheld.cause if withheld and posted else Cause.NO_SCAN]
            await nodes.write(self._bad(nodes, status) | {"State": text_of(str(withheld))} | counter)

    def _bad(self, nodes: _Nodes, why: ua.StatusCode) -> Values:
        values = bad_values(nodes.members, why) | dict.fromkeys(drift_nodes(nodes.members), why)
        return {"Verdict": why} | values  # which goes first

    async def _catch_up(self, nodes: _Nodes) -> None:
        await nodes.add(self._board.names)
        for showing in self._board.shown_after(self._serial):
            await self._show(nodes, showing)
        if self._overtaken != self._board.overtaken:
            self._overtaken = self._board.overtaken
            await nodes.write({"Overtaken": self._overtaken % 2**32})

    async def _follow(self, nodes: _Nodes, news: asyncio.Event) -> None:
        while True:
            news.clear()
            await self._catch_up(nodes)
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_EVERY_S):
                    await news.wait()

    async def _beat(self, nodes: _Nodes) -> None:
        for beat in count(1):
            await nodes.write({"Heartbeat": beat % 2**32})
            await asyncio.sleep(HEARTBEAT_S)

    async def _tell_drift(self, nodes: _Nodes) -> None:
        """Apart from the results, which must not wait for the statistics."""
        while True:
            trend = await asyncio.to_thread(self._board.trend)
            if self._good:
                drifts = {wall.series.name: wall.direction for wall in trend.current}
                await nodes.write(
                    {node: drifts.get(name, NO_DATA) for node, name in drift_nodes(nodes.members).items()}
                )
            await asyncio.sleep(DRIFT_EVERY_S)

    async def _listen(self, server: Server) -> str:
        server.set_endpoint(f"opc.tcp://{self._address}")
        try:
            await server.start()
        except OSError as error:
            raise self._address.refusal(error, "--opcua") from None
        assert server.bserver is not None
        return f"opc.tcp://{self._address._replace(port=server.bserver.port).reachable}"

    async def serve(self, ready: "Future[str]", stop: asyncio.Event) -> None:
        server, news, loop = await secured_server(self._access), asyncio.Event(), asyncio.get_running_loop()
        nodes = _Nodes(server, await server.register_namespace(NAMESPACE))

        def tell() -> None:
            with suppress(RuntimeError):  # the server has stopped
                loop.call_soon_threadsafe(news.set)

        await nodes.build()
        await nodes.write({"Heartbeat": 0, "SilenceLimit": self._board.standing.silence_s})
        await self._show(nodes, self._board.showing())
        await self._catch_up(nodes)
        self._board.listeners.append(tell)
        ready.set_result(await self._listen(server))
        work = stop.wait(), self._follow(nodes, news), self._beat(nodes), self._tell_drift(nodes)
        ended, others = await asyncio.wait(
            map(asyncio.create_task, work), return_when=asyncio.FIRST_COMPLETED
        )
        try:
            for task in others:
                task.cancel()
            for task in ended:
                task.result()
            await self._catch_up(nodes)
        finally:
            await nodes.write(self._bad(nodes, STOPPED) | {"State": "STOPPED"})
            await nodes.flush()
            await server.stop()
