"""Subscriptions, through a client that sends each request itself and so mends nothing."""

import asyncio

import pytest

import thztomo as tt
from support import with_top

asyncua = pytest.importorskip("asyncua")
ua, errors = asyncua.ua, asyncua.ua.uaerrors


class Plain:
    def __init__(self, url):
        self.url, self.names, self.held, self.told = url, [], {}, []

    async def connect(self, token=None):
        self.client = client = asyncua.Client(self.url, timeout=60)
        await client.connect_socket(), await client.send_hello(), await client.open_secure_channel()
        if token:
            client.uaclient.protocol.authentication_token = token
        else:
            await client.create_session()
        await client.activate_session()
        self.token = client.uaclient.protocol.authentication_token
        self.namespace = await client.get_namespace_index("urn:thztomo")
        return self

    async def call(self, service, **parameters):
        request = getattr(ua, f"{service}Request")()
        for key, value in parameters.items():
            setattr(request.Parameters, key, value)
        answer = await self.client.uaclient.protocol.send_request(request, 60)
        return ua.ua_binary.struct_from_binary(getattr(ua, f"{service}Response"), answer)

    async def subscribe(self, *names, interval_ms=20, lifetime=9000, deadband=None, most=0):
        counts = {"RequestedLifetimeCount": lifetime, "RequestedMaxKeepAliveCount": 2}
        counts["MaxNotificationsPerPublish"] = most
        made = await self.call("CreateSubscription", RequestedPublishingInterval=interval_ms, **counts)
        items = []
        for name in names:
            wanted = ua.MonitoringParameters(ClientHandle=len(self.names), QueueSize=10)
            if deadband:
                wanted.Filter = ua.DataChangeFilter(ua.DataChangeTrigger.StatusValue, 1, deadband)
            node = ua.ReadValueId(ua.NodeId(name, self.namespace), ua.AttributeIds.Value)
            items.append(ua.MonitoredItemCreateRequest(node, ua.MonitoringMode.Reporting, wanted))
            self.names.append(name)
        await self.call(
            "CreateMonitoredItems", SubscriptionId=made.Parameters.SubscriptionId, ItemsToCreate=items
        )
        return made.Parameters

    async def publish(self):
        message = (await self.call("Publish")).Parameters.NotificationMessage
        for data in message.NotificationData or ():
            if isinstance(data, ua.StatusChangeNotification):
                self.held["ended"] = data.Status.name
            for item in getattr(data, "MonitoredItems", ()):
                name, status = self.names[item.ClientHandle], item.Value.StatusCode
                self.held[name] = item.Value.Value.Value if status.is_good() else status.name
                self.told.append((name, self.held[name]))
        return message

    async def until(self, name, value):
        while self.held.get(name) != value:
            message = await self.publish()
        return message

    def values(self, name):
        return [value for each, value in self.told if each == name]


@pytest.fixture
def run(inspected):
    """Runs `test(client, publish)`, where `publish` takes the top wall's thickness."""

    async def main(test, publisher):
        def publish(top):
            publisher.publish(with_top(inspected, top))

        client = await Plain(publisher.opcua_url).connect()
        try:
            await test(client, publish)
        finally:
            client.client.disconnect_socket()

    with tt.Publisher(opcua=0, walls=["top"]) as publisher:
        yield lambda test: asyncio.run(asyncio.wait_for(main(test, publisher), 60))


@pytest.mark.slow
def test_what_happens_while_the_connection_is_closed_is_told_after_it(run):
    async def test(client, publish):
        publish(1.5), await client.subscribe("Verdict", "Counter", interval_ms=300)
        await client.until("Counter", 1)
        waiting = [asyncio.create_task(client.publish()) for _ in range(8)]
        await asyncio.sleep(0.05)
        [each.cancel() for each in waiting], client.client.disconnect_socket()
        await asyncio.sleep(0.2)
        for top in 1.3, 1.41:
            publish(top), await asyncio.sleep(0.4)
        await client.connect(client.token), await client.until("Counter", 3)
        assert client.values("Verdict")[-3:] == [1, 2, 3]

    run(test)


@pytest.mark.slow
def test_a_message_that_was_lost_on_its_way_is_made_good(run):
    async def test(client, publish):
        publish(1.3), await client.subscribe("Verdict"), await client.until("Verdict", 2)
        dead, client.held = client.client, {}  # the server still takes that connection for open
        await client.connect(client.token), await client.until("Verdict", 2)
        dead.disconnect_socket()

    run(test)


def test_a_deadband_counts_from_what_was_sent_and_hides_no_status_or_verdict(run):
    async def test(client, publish):
        await client.subscribe("Walls.top.Mean", "Counter", deadband=0.025)
        await client.subscribe("Verdict", deadband=5)
        for top in 1.5, 1.49, 1.48, 1.47, 1.46, 1.3:
            publish(top)
        while (client.held.get("Counter"), client.held.get("Verdict")) != (6, 2):
            await client.publish()
        assert client.values("Walls.top.Mean") == ["BadWaitingForInitialData", 1.5, 1.47, 1.3]

    run(test)


def test_results_keep_their_order_when_a_client_limits_its_messages(run):
    async def test(client, publish):
        await client.subscribe("Counter", "Verdict", interval_ms=500, most=3)
        await client.until("Counter", 0)
        publish(1.5), publish(1.3), publish(1.5)
        await asyncio.sleep(0.2)
        assert len((await client.until("Counter", 3)).NotificationData[0].MonitoredItems) <= 3
        names, values = zip(*client.told[-6:], strict=True)
        assert (names, values) == (("Verdict", "Counter") * 3, (1, 1, 2, 2, 1, 3))

    run(test)


def test_a_change_of_settings_is_revised_as_the_first_were(run):
    async def test(client, publish):
        number = (await client.subscribe("Counter", interval_ms=100)).SubscriptionId
        wanted = {"RequestedPublishingInterval": 1e-6, "RequestedLifetimeCount": 1}
        got = (await client.call("ModifySubscription", SubscriptionId=number, **wanted)).Parameters
        assert (got.RevisedPublishingInterval, got.RevisedLifetimeCount) == (20, 6)

    run(test)


def test_republish_and_transfer(run):
    async def test(client, publish):
        number = (await client.subscribe("Counter")).SubscriptionId
        sent = {
            "SubscriptionId": number,
            "RetransmitSequenceNumber": (await client.until("Counter", 0)).SequenceNumber,
        }
        for _ in range(2):
            assert (await client.call("Republish", **sent)).NotificationMessage.NotificationData
        with pytest.raises(errors.BadMessageNotAvailable):
            await client.call("Republish", SubscriptionId=number, RetransmitSequenceNumber=1000)
        other = await Plain(client.url).connect()
        for error, service, parameters in (
            (errors.BadSubscriptionIdInvalid, "Republish", sent),
            (errors.BadSubscriptionIdInvalid, "ModifySubscription", {"SubscriptionId": number}),
            (errors.BadServiceUnsupported, "TransferSubscriptions", {"SubscriptionIds": [number]}),
            (errors.BadNoSubscription, "Publish", {}),
        ):
            with pytest.raises(error):
                await other.call(service, **parameters)
        other.client.disconnect_socket()

    run(test)


@pytest.mark.slow
def test_a_subscription_that_expires_beside_a_living_one_says_so(run):
    async def test(client, publish):
        await client.subscribe("Heartbeat")
        made = await client.subscribe("Verdict", interval_ms=0, lifetime=1)
        assert (made.RevisedPublishingInterval, made.RevisedLifetimeCount) == (20, 6)
        await asyncio.sleep(1)
        await client.until("ended", "BadTimeout")
        await client.until("Heartbeat", client.held.get("Heartbeat", 2) + 3)

    run(test)
