"""Prints each message of a recording as JSON, by way of its index, with the MCAP project's reader."""

import json
import sys

from mcap.reader import SeekingReader

with open(sys.argv[1], "rb") as file:
    reader = SeekingReader(file, validate_crcs=True)
    summary = reader.get_summary()
    messages = list(reader.iter_messages(log_time_order=True))
    assert summary.chunk_indexes and summary.statistics.message_count == len(messages)
    for schema, channel, message in messages:
        described = schema and {"name": schema.name, "encoding": schema.encoding, "text": schema.data.decode()}
        fields = {"topic": channel.topic, "encoding": channel.message_encoding, "schema": described}
        print(json.dumps({**fields, "data": message.data.hex()}))
