"""Answers questions about types and samples with Cyclone DDS, as JSON from stdin to stdout.

Cyclone DDS has two implementations of CDR, and both are asked: that of its Python binding, and
that of its C library. The participant that the C library needs has no transport at all.
"""

import ctypes as c
import json
import sys
import types
from dataclasses import dataclass

from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import IdlStruct, IdlUnion, annotations, types as idl
from cyclonedds.idl._support import Endianness
from cyclonedds.idl._typesupport.DDS.XTypes import TypeIdentifierTypeObjectPair
from cyclonedds.internal import load_cyclonedds
from cyclonedds.topic import Topic

PRELUDE = """
from dataclasses import dataclass
from typing import Optional
from cyclonedds.idl import IdlBitmask, IdlEnum, IdlStruct, IdlUnion, annotations as a, types as t

class HashText(bytes):
    "The binding takes the text of a @hashid for bytes in one place and for a string in another."
    def encode(self, *_): return bytes(self)
"""
ENCODINGS = [(v2, order) for v2 in (False, True) for order in (Endianness.Little, Endianness.Big)]
KEY, DATA = 1, 2
LOCAL_DOMAIN = 1

library = load_cyclonedds()
domain = Domain(0, "<General><Transport>none</Transport></General>")
participant = DomainParticipant(0)


def call(name, *arguments, gives=c.c_void_p):
    function = getattr(library, name)
    function.restype = gives
    result = function(*arguments)
    if gives is c.c_void_p:
        return c.c_void_p(result)
    if gives is c.c_int and result < 0:
        raise RuntimeError(f"{name} failed with {result}")
    return result


def output_of(name, *arguments):
    pointer = c.c_void_p()
    call(name, *arguments, c.byref(pointer), gives=c.c_int)
    return pointer


class IoVec(c.Structure):
    _fields_ = [("base", c.c_char_p), ("length", c.c_size_t)]


class Consistency(c.Structure):
    _fields_ = [("kind", c.c_int), ("options", c.c_bool * 5)]


class NativeType:
    """The C library's serializer for a type, which it builds from the type objects."""

    def __init__(self, name, data_type):
        self.keyed = not data_type.__idl__.keyless
        self.topic = Topic(participant, f"python_{name}", data_type)
        information = output_of("dds_get_typeinfo", self.topic._ref)
        descriptor = output_of(
            "dds_create_topic_descriptor", LOCAL_DOMAIN, participant._ref, information, c.c_int64(0)
        )
        topic = call(
            "dds_create_topic", participant._ref, descriptor, name.encode(), None, None, gives=c.c_int
        )
        self.base = output_of("dds_get_entity_sertype", topic)

    def rewrite(self, payload, v2):
        """Reads a payload into a C struct. Gives its payload, key payload and key hash."""
        sertype = call("ddsi_sertype_derive_sertype", self.base, 2 if v2 else 0, Consistency())
        one, size, piece = c.c_size_t(1), c.c_size_t(len(payload)), IoVec(payload, len(payload))
        received = call("ddsi_serdata_from_ser_iov", self.base, DATA, one, c.byref(piece), size)
        if not received:
            return None
        sample = call("ddsi_sertype_alloc_sample", self.base)
        call("ddsi_serdata_to_sample", received, sample, None, None, gives=c.c_bool)
        written = call("ddsi_serdata_from_sample", sertype, DATA, sample)
        if not self.keyed:
            return {"payload": serialized(written)}
        key_hash = c.create_string_buffer(16)
        call("ddsi_serdata_get_keyhash", written, key_hash, False, gives=None)
        key = call("ddsi_serdata_from_sample", sertype, KEY, sample)
        return {"payload": serialized(written), "key": serialized(key), "hash": key_hash.raw.hex()}


def serialized(serdata):
    size = call("ddsi_serdata_size", serdata, gives=c.c_uint32)
    buffer = c.create_string_buffer(size + 3 & ~3)
    call("ddsi_serdata_to_ser", serdata, c.c_size_t(0), c.c_size_t(len(buffer)), buffer, gives=None)
    return buffer.raw.hex()


@dataclass
@annotations.mutable
@annotations.autoid("hash")
class TypesOut(IdlStruct):
    types: idl.sequence[TypeIdentifierTypeObjectPair]


@annotations.appendable
class TypesResult(IdlUnion, discriminator=idl.int32):
    result: idl.case[0, TypesOut]


@annotations.appendable
class Return(IdlUnion, discriminator=idl.int32):
    get_types: idl.case[0x018252D3, TypesResult]


@dataclass
class Reply(IdlStruct):
    request: idl.array[idl.byte, 24]
    exception: idl.int32
    result: Return


def reply_with(pairs, order):
    """The reply of the TypeLookup service that carries these type objects."""
    reply = Reply(bytes(24), 0, Return(get_types=TypesResult(result=TypesOut(pairs))))
    return reply.serialize(endianness=order).hex()


def answer_sample(module, data_type, native, question, sample):
    value = eval(sample["value"], vars(module))
    answers = [{} for _ in ENCODINGS]
    for at, (v2, order) in enumerate(ENCODINGS):
        payload = bytes.fromhex(sample["payloads"][at])
        if question["inC"][at]:
            answers[at]["native"] = native.rewrite(payload, v2)
        if question["inPython"][at]:
            answers[at]["payload"] = value.serialize(endianness=order, use_version_2=v2).hex()
            answers[at]["decoded"] = repr(data_type.deserialize(payload))
    return {"value": repr(value), "encodings": answers}


def answer_type(index, question):
    module = sys.modules[f"types{index}"] = types.ModuleType(f"types{index}")
    exec(PRELUDE + question["source"], vars(module))
    data_type = getattr(module, question["name"])
    data_type.__idl__.fill_type_data()
    native = NativeType(question["name"], data_type) if any(question["inC"]) else None
    mapping = data_type.__idl__.get_type_mapping()
    pairs = mapping.identifier_object_pair_minimal + mapping.identifier_object_pair_complete
    return {
        "information": data_type.__idl__._xt_bytedata[0].hex(),
        "replies": [reply_with(pairs, order) for order in (Endianness.Little, Endianness.Big)],
        "samples": [answer_sample(module, data_type, native, question, it) for it in question["samples"]],
    }


json.dump([answer_type(*it) for it in enumerate(json.load(sys.stdin))], sys.stdout)
