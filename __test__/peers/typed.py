"""The typed peer of Cyclone DDS 11. README.md describes its argument, input and output."""

import json
import os
import sys
import threading
from dataclasses import dataclass, fields
from enum import Enum
from functools import partial
from typing import Optional, Union, get_args, get_origin, get_type_hints

from cyclonedds.builtin import BuiltinDataReader, BuiltinTopicDcpsPublication
from cyclonedds.core import InstanceState, Listener, ReadCondition, SampleState, ViewState, WaitSet
from cyclonedds.domain import DomainParticipant
from cyclonedds.dynamic import get_types_for_typeid
from cyclonedds.idl import IdlEnum, IdlStruct, IdlUnion, annotations, make_idl_struct, types
from cyclonedds.pub import DataWriter
from cyclonedds.qos import Policy, Qos
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from cyclonedds.util import duration

PATIENCE = duration(seconds=60)


@dataclass
class Point(IdlStruct, typename="fleet::Point"):
    lat: types.float64
    lon: types.float64


class Order(IdlUnion, discriminator=types.int32, typename="fleet::Order"):
    wait: types.case[1, types.float32]
    say: types.case[2, str]


@dataclass
@annotations.appendable
class Stop(IdlStruct, typename="fleet::Stop"):
    name: types.bounded_str[32]
    at: Point
    order: Order


class State(IdlEnum, typename="fleet::State"):
    PLANNED = 0
    DRIVING = 1
    PAUSED = 2


@dataclass
@annotations.mutable
class Route(IdlStruct, typename="fleet::Route"):
    id: types.uint32
    annotations.key("id")
    state: State
    stops: types.sequence[Stop]
    loads: types.sequence[types.int16, 8]
    note: Optional[str]
    depot: Optional[Point]


def reading(extensibility, **members):
    ids = {"id": 1, "celsius": 2, "legacy": 3, "room": 4, "level": 5}
    notes = {name: {"id": ids[name]} if extensibility is annotations.mutable else {} for name in members}
    notes["id"]["key"] = True
    return extensibility(make_idl_struct("Reading", "Reading", members, field_annotations=notes))


appendable, mutable = annotations.appendable, annotations.mutable
int16, uint32, float64 = types.int16, types.uint32, types.float64
TYPES = {
    "Route": Route,
    "oldAppendable": reading(appendable, id=uint32, celsius=float64),
    "newAppendable": reading(appendable, id=uint32, celsius=float64, room=str, level=int16),
    "oldMutable": reading(mutable, id=uint32, legacy=int16, celsius=float64),
    "newMutable": reading(mutable, room=str, celsius=float64, id=uint32, level=Optional[int16]),
    "retyped": reading(appendable, id=uint32, celsius=str),
}


def say(*words):
    # One write for the line, because listeners run on other threads.
    os.write(1, (" ".join(words) + "\n").encode())


def to_json(value):
    if isinstance(value, IdlStruct):
        members = {field.name: getattr(value, field.name) for field in fields(value)}
        return {name: to_json(member) for name, member in members.items() if member is not None}
    if isinstance(value, IdlUnion):
        return {"kind": value.__idl_cases__[value.discriminator][0], "value": to_json(value.value)}
    if isinstance(value, Enum):
        return value.name
    return [to_json(item) for item in value] if isinstance(value, list) else value


def from_json(hint, value):
    if value is None:
        return None
    if get_origin(hint) is Union:
        return from_json(get_args(hint)[0], value)
    if isinstance(value, list):
        return [from_json(get_args(hint)[0], item) for item in value]
    if issubclass(hint, IdlStruct):
        hints = get_type_hints(hint)
        return hint(**{it.name: from_json(hints[it.name], value.get(it.name)) for it in fields(hint)})
    if issubclass(hint, IdlUnion):
        return hint(**{value["kind"]: value["value"]})
    return hint[value] if issubclass(hint, Enum) else value


def learn():
    publications = BuiltinDataReader(participant, BuiltinTopicDcpsPublication)
    any_state = SampleState.Any | ViewState.Any | InstanceState.Any
    news = WaitSet(participant)
    news.attach(ReadCondition(publications, any_state))
    while news.wait(PATIENCE):
        for publication in publications.take():
            if publication.topic_name == "typed":
                return get_types_for_typeid(participant, publication.type_id, PATIENCE)[0]
    sys.exit("nobody writes the topic")


def on_matched(role, _endpoint, status):
    counts[role] = status.current_count
    if all(counts.values()):
        say("matched")


def on_data(_reader):
    # The binding calls this even before the reader's object exists, so we call it again after.
    with taking:
        while reader is not None and (taken := reader.take(100)):
            for sample in taken:
                if sample.sample_info.valid_data:
                    say("sample", json.dumps(to_json(sample)))


def on_refusal(*_):
    say("refused")


counts = {"writer": 0, "reader": 0}
taking = threading.Lock()
reader = None
participant = DomainParticipant(0)
Sample = learn() if sys.argv[1] == "learned" else TYPES[sys.argv[1]]
topic = Topic(participant, "typed", Sample)
qos = Qos(Policy.Reliability.Reliable(PATIENCE), Policy.History.KeepAll, Policy.IgnoreLocal.Participant)
writer = DataWriter(
    participant,
    topic,
    qos,
    Listener(
        on_publication_matched=partial(on_matched, "writer"),
        on_offered_incompatible_qos=on_refusal,
    ),
)
reader = DataReader(
    participant,
    topic,
    qos,
    Listener(
        on_subscription_matched=partial(on_matched, "reader"),
        on_requested_incompatible_qos=on_refusal,
        on_data_available=on_data,
    ),
)
on_data(reader)

for line in sys.stdin:
    writer.write(from_json(Sample, json.loads(line)))
writer.set_listener(None)
reader.set_listener(None)
del writer, reader, topic, participant
