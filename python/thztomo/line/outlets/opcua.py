"""The latest result over OPC UA.

All values of a result are written in one turn of the event loop, so no read falls between them. Subscribers
get them in the order of writing, with `Counter` last.
"""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count
from math import inf
from typing import Any

from asyncua import Node, Server, ua

from .access import Access, Address
from .board import Board, Posted
from .opcua_security import secured_server
from .opcua_values import (
    DRIFT,
    NO_DATA,
    OF_RESULT,
    OF_SERVER,
    OF_SIZE,
    OF_WALL,
    Values,
    bad_values,
    result_values,
    size_node,
    text_of,
    wall_node,
)

NAMESPACE = "urn:thztomo"
HEARTBEAT_S, DRIFT_EVERY_S = 1.0, 0.8
WAITING, SILENT, STOPPED = (
    ua.StatusCode(ua.UInt32(code))
    for code in (
        ua.StatusCodes.BadWaitingForInitialData,
        ua.StatusCodes.BadNoCommunication,
        ua.StatusCodes.BadOutOfService,
    )
)
LONG_AGO = datetime.min.replace(tzinfo=UTC)


async def _in_order(send: Callable[..., Awaitable[None]], result: ua.PublishResult, *request: Any) -> None:
    """asyncua sends changes node by node, which would mix two results that share a message."""
    for data in result.NotificationMessage.NotificationData:
        if isinstance(data, ua.DataChangeNotification):
            data.MonitoredItems.sort(key=lambda item: item.Value.ServerTimestamp or LONG_AGO)
    await send(result, *request)


class _Nodes:
    """Our part of the address space."""

    def __init__(self, server: Server, namespace: int) -> None:
        self._server, self._namespace = server, ua.Int16(namespace)
        self._types: dict[str, ua.VariantType] = {}
        self._stamp = LONG_AGO
        self.walls: list[str] = []
        self.sizes: list[str] = []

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
        await self.write({node: WAITING})

    async def build(self) -> None:
        gauge = await self._object(self._server.nodes.objects, "thztomo", "thztomo")
        for name, described in (OF_RESULT | OF_SERVER).items():
            await self._variable(gauge, name, name, *described)
        for group in "Walls", "Sizes":
            await self._object(gauge, group, group)

    async def add(self, walls: list[str], sizes: list[str]) -> None:
        """The nodes of those that are new."""
        for group, names, known, figures, node_of in (
            ("Walls", walls, self.walls, OF_WALL | {"Drift": DRIFT}, wall_node),
            ("Sizes", sizes, self.sizes, OF_SIZE, size_node),
        ):
            for new in (each for each in names if each not in known):
                known.append(new)
                name = text_of(new)
                parent = await self._object(self._server.get_node(self._id(group)), f"{group}/{name}", name)
                for figure, described in figures.items():
                    await self._variable(parent, node_of(new, figure), figure, *described)

    async def write(self, values: Values) -> None:
        for subscription in self._server.iserver.subscription_service.subscriptions.values():
            if not isinstance(send := subscription.pub_result_callback, partial):
                subscription.pub_result_callback = partial(_in_order, send)
        now = datetime.now(UTC)
        for node, value in values.items():
            self._stamp = max(now, self._stamp + timedelta(microseconds=1))
            times: Any = {"SourceTimestamp": now, "ServerTimestamp": self._stamp}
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
        self._posted: Posted | None = None
        self._good = False

    async def _show(self, nodes: _Nodes, posted: Posted) -> None:
        await nodes.add([wall.name for wall in posted.entry.walls], [size.name for size in posted.sizes])
        self._posted, self._good = posted, not self._board.is_stale(posted)
        values = result_values(posted, nodes.walls, nodes.sizes) if self._good else self._bad(nodes, SILENT)
        await nodes.write(values | {"Counter": posted.number % 2**32})

    def _bad(self, nodes: _Nodes, why: ua.StatusCode) -> Values:
        values = bad_values(nodes.walls, nodes.sizes, why) | {
            wall_node(wall, "Drift"): why for wall in nodes.walls
        }
        return {"Verdict": why} | values  # which goes first

    async def _catch_up(self, nodes: _Nodes) -> None:
        for posted in self._board.shown_after(self._posted.number if self._posted else 0):
            await self._show(nodes, posted)
        if self._good and self._posted and self._board.is_stale(self._posted):
            await self._show(nodes, self._posted)

    async def _follow(self, nodes: _Nodes, news: asyncio.Event) -> None:
        while True:
            news.clear()
            await self._catch_up(nodes)
            left_s = self._board.silence_s - self._posted.age_s if self._good and self._posted else inf
            with suppress(TimeoutError):
                async with asyncio.timeout(min(left_s, HEARTBEAT_S)):  # the calendar's clock may jump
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
                    {wall_node(wall, "Drift"): drifts.get(wall, NO_DATA) for wall in nodes.walls}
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
        await nodes.add(self._board.walls, self._board.sizes)
        await nodes.write({"Counter": 0, "Heartbeat": 0, "SilenceLimit": self._board.silence_s})
        if current := self._board.current:
            await self._show(nodes, current)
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
            await nodes.write(self._bad(nodes, STOPPED))
            await nodes.flush()
            await server.stop()
