"""Where asyncua's subscriptions would leave a client with an old value and no sign of it.

Each method mends or refuses one thing. The sections are those of OPC 10000-4, version 1.05.
"""

import secrets
from collections import deque
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.internal_session import InternalSession
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.monitored_item_service import MonitoredItemService
from asyncua.ua.uaprotocol_auto import DataChangeFilter  # as it is decoded; that of `ua` is a subclass

SHORTEST_INTERVAL_MS = 20.0
KEEP_ALIVES_IN_LIFETIME = 3
LONG_AGO = datetime.min.replace(tzinfo=UTC)


def _is_news(sent: ua.DataValue | None, data: ua.DataValue, wanted: Any) -> bool:
    """7.22.2: a deadband counts from the last value that was sent, and never hides a change of status.

    It serves measures only. A filter that would hide the step from one verdict to another is not obeyed.
    """
    if sent is None or sent.StatusCode != data.StatusCode:
        return True
    before, now = (each.Value and each.Value.Value for each in (sent, data))
    if isinstance(wanted, DataChangeFilter):
        if (
            wanted.DeadbandType == ua.DeadbandType.Absolute
            and isinstance(before, float)
            and isinstance(now, float)
        ):
            return not abs(now - before) <= wanted.DeadbandValue
        if wanted.Trigger == ua.DataChangeTrigger.StatusValueTimestamp:
            return before != now or sent.SourceTimestamp != data.SourceTimestamp
    return before != now


class _Items(MonitoredItemService):
    async def datachange_callback(self, handle: int, value: ua.DataValue, error: Any = None) -> None:
        if error:
            return await super().datachange_callback(handle, value, error)
        item = self._monitored_items[number := self._monitored_datachange[handle]]
        if item.mode == ua.MonitoringMode.Disabled:
            item.mvalue.current_dvalue = None  # 5.13.1.3: once enabled, it is sent its value
        elif _is_news(item.mvalue.current_dvalue, value, item.filter):
            item.mvalue.set_current_datavalue(value)
            notification = ua.MonitoredItemNotification(ua.IntegerId(item.client_handle or 0), value)
            await self.isub.enqueue_datachange_event(number, notification, item.queue_size)

    def repeat(self) -> None:
        """Queue the last value of each item that has none queued."""
        for number, item in self._monitored_items.items():
            if (value := item.mvalue.current_dvalue) is not None:
                notification = ua.MonitoredItemNotification(ua.IntegerId(item.client_handle or 0), value)
                self.isub._triggered_datachanges.setdefault(number, deque([notification]))


class _Subscription(InternalSubscription):
    monitored_item_srv: _Items
    _expired = False

    def _is_cut_off(self) -> bool:
        return bool(self.pub_request_callback.__self__._transport.is_closing())  # type: ignore[union-attr]

    def has_published_results(self) -> bool:
        return self._expired or super().has_published_results()

    async def publish_results(self, requestdata: Any = None) -> bool:
        # 5.14.1.1: one whose lifetime is over says so in a last message, which waits for the next request.
        if self._publish_cycles_count > self.data.RevisedLifetimeCount and not self._expired:
            self.monitored_item_srv.delete_all_monitored_items()
            self._expired, self._triggered_datachanges = True, {}
            self._triggered_statuschanges.append(ua.StatusCode(ua.UInt32(ua.StatusCodes.BadTimeout)))
        if self._expired:
            self._publish_cycles_count = 0
        # 6.7: the requests of a closed connection are void, so what is queued waits for the next one.
        if requestdata is None and self._is_cut_off():
            self._publish_cycles_count += 1
            return False
        sent = await super().publish_results(requestdata)
        if sent and self._expired and self.delete_callback:
            self._closing = True
            self.delete_callback()
        return sent

    def _pop_triggered_datachanges(self, result: ua.PublishResult, limit: int | None = None) -> int:
        """In the order of writing. Node by node, the values of two results would be mixed."""
        queued = [(number, item) for number, items in self._triggered_datachanges.items() for item in items]
        queued.sort(key=lambda pair: pair[1].Value.ServerTimestamp or LONG_AGO)
        if sent := [item for _, item in queued[:limit]]:
            result.NotificationMessage.NotificationData.append(ua.DataChangeNotification(MonitoredItems=sent))
        self._triggered_datachanges = {}
        for number, item in queued[len(sent) :]:
            self._triggered_datachanges.setdefault(number, deque()).append(item)
        return len(sent)


def _slowed(wanted: Any) -> Any:
    """5.14.2: an interval that is too short is revised."""
    if not wanted.RequestedPublishingInterval >= SHORTEST_INTERVAL_MS:
        wanted.RequestedPublishingInterval = SHORTEST_INTERVAL_MS
    return wanted


def _prolong(revised: Any) -> None:
    """5.14.2: so is a lifetime."""
    least = KEEP_ALIVES_IN_LIFETIME * revised.RevisedMaxKeepAliveCount
    revised.RevisedLifetimeCount = max(revised.RevisedLifetimeCount, least)


class Session(InternalSession):
    def _own(self) -> dict[int, Any]:
        every = self.subscription_service.subscriptions
        return {number: each for number, each in every.items() if each.session_id == self.session_id}

    def _owned(self, number: int) -> InternalSubscription:
        if number not in (own := self._own()):
            raise ServiceError(ua.StatusCodes.BadSubscriptionIdInvalid)
        return own[number]

    async def create_subscription(self, params: Any, callback: Any, request_callback: Any = None) -> Any:
        """5.14.2: ids do not start again with the server.

        A client that returns after a restart would otherwise reach another's subscription by its old id.
        """
        service = self.subscription_service
        if not service.subscriptions:
            service._sub_id_counter = secrets.randbelow(2**31)
        made = await super().create_subscription(_slowed(params), callback, request_callback)
        _prolong(made)
        subscription = service.subscriptions[made.SubscriptionId]
        subscription.__class__ = _Subscription  # asyncua has no hook by which to choose the class
        subscription.monitored_item_srv = _Items(subscription, self.aspace)
        return made

    def modify_subscription(self, params: ua.ModifySubscriptionParameters) -> ua.ModifySubscriptionResult:
        subscription = self._owned(params.SubscriptionId)
        modified = super().modify_subscription(_slowed(params))
        for revised in subscription.data, modified:
            _prolong(revised)
        return modified

    async def activate_session(self, params: Any, peer_certificate: bytes | None) -> Any:
        """6.7: what was sent just before a break may be lost, and not every client asks for it again."""
        activated = await super().activate_session(params, peer_certificate)
        for subscription in self._own().values():
            subscription.monitored_item_srv.repeat()
        return activated

    def publish(self, acks: Any = None) -> Any:
        """5.14.5: a session without subscriptions is told so, whatever other sessions have."""
        if not self._own():
            raise ServiceError(ua.StatusCodes.BadNoSubscription)
        return super().publish(acks)

    def republish(self, params: ua.RepublishParameters) -> ua.NotificationMessage:
        return self._owned(params.SubscriptionId).republish(params.RetransmitSequenceNumber)

    async def transfer_subscriptions(self, params: Any, callback: Any) -> Any:  # type: ignore[override]
        """5.14.7 is refused. By 6.7 the client then subscribes anew, and so gets the current values."""
        raise ServiceError(ua.StatusCodes.BadServiceUnsupported)
