"""Writes ROS 2 bags into a directory, with the MCAP project's writer: a word an hour, each in a chunk."""

import struct
import sys

from mcap.writer import CompressionType, Writer

HOUR = 3600 * 10**9

for compression in (CompressionType.ZSTD, CompressionType.LZ4):
    with open(f"{sys.argv[1]}/{compression.name.lower()}.mcap", "wb") as file:
        writer = Writer(file, chunk_size=1, compression=compression)
        writer.start(profile="ros2")
        schema = writer.register_schema("std_msgs/msg/String", "ros2msg", b"string data")
        channel = writer.register_channel("/chatter", "cdr", schema)
        for hour, word in enumerate([b"one", b"two", b"six"]):
            data = b"\0\1\0\0" + struct.pack("<I", len(word) + 1) + word + b"\0"
            writer.add_message(channel, log_time=hour * HOUR, publish_time=0, data=data)
        writer.finish()
