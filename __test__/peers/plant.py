"""Any number of Cyclone DDS 11 endpoints, for the tests of the command. README.md has its orders."""

import json
import os
import sys
import threading
import time
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum

from cyclonedds.builtin import BuiltinDataReader, BuiltinTopicDcpsPublication
from cyclonedds.core import InstanceState, Listener, ReadCondition, SampleState, ViewState, WaitSet
from cyclonedds.domain import DomainParticipant
from cyclonedds.dynamic import get_types_for_typeid
from cyclonedds.idl import IdlEnum, IdlStruct, annotations, make_idl_struct, types
from cyclonedds.pub import DataWriter, Publisher
from cyclonedds.qos import Policy, Qos
from cyclonedds.sub import DataReader, Subscriber
from cyclonedds.topic import Topic
from cyclonedds.util import duration

PATIENCE = duration(seconds=60)


class State(IdlEnum, typename="plant::State"):
    IDLE = 0
    HEATING = 1


@dataclass
class Place(IdlStruct, typename="plant::Place"):
    room: str
    floor: types.int16


@dataclass
class Reading(IdlStruct, typename="plant::Reading"):
    sensor: types.uint32
    annotations.key("sensor")
    celsius: types.float32
    at: types.uint64
    drift: types.int64
    state: State
    place: Place
    history: types.sequence[types.float64]


def struct(name, **members):
    keys = {"id": {"key": True}} if "id" in members else {}
    return make_idl_struct("Sample", name, members, field_annotations=keys)


TYPES = {
    "Reading": Reading,
    "Valve": struct("Valve", id=str, open=types.int32),
    "retypedValve": struct("Valve", id=str, open=str),
    "appendableValve": annotations.appendable(struct("Valve", id=str, open=types.int32)),
    "longerValve": annotations.appendable(struct("Valve", id=str, open=types.int32, note=str)),
    "String": struct("std_msgs::msg::dds_::String_", data=str),
}


def milliseconds(count):
    return duration(milliseconds=count)


POLICIES = {
    "bestEffort": lambda _: Policy.Reliability.BestEffort,
    "durability": lambda kind: getattr(Policy.Durability, kind),
    "deadline": lambda time: Policy.Deadline(milliseconds(time)),
    "manualLease": lambda time: Policy.Liveliness.ManualByTopic(milliseconds(time)),
    "exclusive": lambda _: Policy.Ownership.Exclusive,
    "bySource": lambda _: Policy.DestinationOrder.BySourceTimestamp,
    "latencyBudget": lambda time: Policy.LatencyBudget(milliseconds(time)),
    "xcdr": lambda version: Policy.DataRepresentation(version == 1, version == 2),
}
GROUP_POLICIES = {
    "partition": Policy.Partition,
    "ordered": lambda _: Policy.PresentationAccessScope.Topic(False, True),
}


def say(**message):
    # One write for the line, because listeners run on other threads.
    os.write(1, (json.dumps(message) + "\n").encode())


def to_json(value):
    if is_dataclass(value):
        return {field.name: to_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Enum):
        return value.name
    return [to_json(item) for item in value] if isinstance(value, list) else value


def stringify_wide(data):
    return {name: str(it) if name in ("at", "drift") else it for name, it in data.items()}


def from_json(sample_type, data):
    if sample_type is Reading:
        wide = {name: int(data[name]) for name in ("at", "drift")}
        data = {**data, **wide, "state": State[data["state"]], "place": Place(**data["place"])}
    return sample_type(**data)


def participant_of(domain, type=None):
    # The topics of one name in a participant must have the same default representation.
    key = domain, type in ("appendableValve", "longerValve")
    if key not in participants:
        participants[key] = DomainParticipant(domain)
    return participants[key]


class Endpoint:
    def __init__(self, id, role, domain, topic, type, qos, on_sample=None):
        participant = participant_of(domain, type)
        self.id, self.type, self.on_sample = id, TYPES.get(type, type), on_sample or self.report
        self.lock, self.entity = threading.Lock(), None
        chosen = lambda table: [table[name](value) for name, value in qos.items() if name in table]
        usual = Qos(Policy.Reliability.Reliable(PATIENCE), Policy.History.KeepAll)
        policies = Qos(*chosen(POLICIES), base=usual)
        group_qos, topic = Qos(*chosen(GROUP_POLICIES)), Topic(participant, topic, self.type)
        matched = lambda _, status: say(id=id, matched=status.current_count)
        if role == "writer":
            listener = Listener(on_publication_matched=matched)
            self.entity = DataWriter(Publisher(participant, group_qos), topic, policies, listener)
        else:
            listener = Listener(on_subscription_matched=matched, on_data_available=self.take)
            self.entity = DataReader(Subscriber(participant, group_qos), topic, policies, listener)
            self.take()

    def take(self, *_):
        # The binding calls this even before the reader's object exists, so we call it again after.
        with self.lock:
            while self.entity is not None and (taken := self.entity.take(100)):
                for sample in taken:
                    self.on_sample(sample)

    def report(self, sample):
        info = sample.sample_info
        if info.valid_data:
            say(id=self.id, data=stringify_wide(to_json(sample)))
        if info.instance_state == InstanceState.NotAliveDisposed:
            instance = sample if info.valid_data else sample.key_sample
            say(id=self.id, disposed=getattr(instance, fields(self.type)[0].name))

    def write(self, value):
        self.entity.write(from_json(self.type, value))

    def dispose(self, value):
        self.entity.dispose(from_json(self.type, value))

    def repeat(self, value):
        def loop():
            while self.entity is not None:
                self.write(value)
                time.sleep(0.02)

        threading.Thread(target=loop, daemon=True).start()

    def close(self, _):
        entity, self.entity = self.entity, None
        entity.__del__()


def learn(participant, topic):
    publications = BuiltinDataReader(participant, BuiltinTopicDcpsPublication)
    news = WaitSet(participant)
    news.attach(ReadCondition(publications, SampleState.Any | ViewState.Any | InstanceState.Any))
    while news.wait(PATIENCE):
        for publication in publications.take():
            if publication.topic_name == topic:
                return get_types_for_typeid(participant, publication.type_id, PATIENCE)[0]


def serve_perf(id, domain):
    """Answers `starling perf`, whose type it learns from the network."""
    message = learn(participant_of(domain), "starling/perf1/requests")
    replies = Endpoint(id, "writer", domain, "starling/perf1/replies", message, {})
    received = [0]

    def answer(request):
        if not request.sample_info.valid_data:
            return
        if request.kind.name == "DATA":
            received[0] += 1
            return
        request.number = received[0]
        replies.entity.write(request)

    endpoints[id] = Endpoint(id, "reader", domain, "starling/perf1/requests", message, {}, answer)


participants, endpoints = {}, {}
for line in sys.stdin:
    order = json.loads(line)
    verb, number = order.pop("verb"), order.pop("number")
    if verb == "create":
        endpoints[order["id"]] = Endpoint(**order)
    elif verb == "perf":
        participant_of(order["domain"])
        threading.Thread(target=serve_perf, kwargs=order, daemon=True).start()
    else:
        getattr(endpoints[order["id"]], verb)(order.get("value"))
    say(done=number)
os._exit(0)
