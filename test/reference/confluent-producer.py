"""Publishes the events on stdin with Confluent's serializers: confluent-producer.py REGISTRY TOPIC FORMAT...

The events take turns among the formats. A key's events all go to one partition, whatever the format of its Kafka key.
"""

import json
import os
import sys
import tempfile
import zlib
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import grpc_tools
from confluent_kafka import Producer
from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from grpc_tools import protoc

url, topic, *formats = sys.argv[1:]
registry = SchemaRegistryClient({"url": url})
EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)

PROTO_FILES = {
    "side.proto": 'syntax = "proto3"; package market; enum Side { BUY = 0; SELL = 1; }',
    "fill.proto": """syntax = "proto3"; package market; import "side.proto";
        message Fill { Side side = 1; optional string note = 2; }""",
    "key.proto": 'syntax = "proto3"; package market; message Key { string symbol = 1; }',
    "trade.proto": """syntax = "proto3"; package market;
        import "fill.proto"; import "google/protobuf/timestamp.proto"; import "google/protobuf/wrappers.proto";
        message Plain { string product_id = 1; double price = 2; int64 time = 3; double volume = 4; }
        message Feed {
          map<string, string> tags = 1;
          message Trade {
            string price = 1; google.protobuf.Timestamp time = 2; google.protobuf.DoubleValue size = 3; Fill fill = 4;
          }
        }""",
}


def compile_protos():
    with tempfile.TemporaryDirectory() as folder:
        for name, text in PROTO_FILES.items():
            Path(folder, name).write_text(text)
        known = Path(grpc_tools.__file__).parent / "_proto"
        assert protoc.main(["protoc", f"-I{folder}", f"-I{known}", f"--python_out={folder}", *PROTO_FILES]) == 0
        sys.path.insert(0, folder)
        return __import__("trade_pb2"), __import__("key_pb2")


def record(name, **fields):
    return json.dumps({"type": "record", "name": name, "fields": [{"name": n, "type": t} for n, t in fields.items()]})


def reference(name, schema, references=()):
    subject = f"{topic}-{name}"
    registry.register_schema(subject, Schema(schema, "AVRO", list(references)))
    return SchemaReference(name, subject, 1)


def avro():
    value = AvroSerializer(registry, record("Trade", key="string", price="double", time="long", volume="double"))
    return AvroSerializer(registry, '"string"'), lambda key: key, value, lambda event: event


def avro_typed():
    """A later version under the same subject, with logical types, unions and references, and no key of its own."""
    side = reference("Side", json.dumps({"type": "enum", "name": "Side", "symbols": ["BUY", "SELL"]}))
    fill = reference("Fill", record("Fill", side="Side"), [side])
    schema = record(
        "Trade",
        fill="Fill",
        price=["null", {"type": "bytes", "logicalType": "decimal", "precision": 38, "scale": 18}],
        ts={"type": "long", "logicalType": "timestamp-micros"},
        qty={"type": "fixed", "name": "Quantity", "size": 8, "logicalType": "decimal", "precision": 18, "scale": 4},
    )

    def typed(event):
        price, qty = Decimal(str(event["price"])), Decimal(str(event["volume"]))
        time = EPOCH + timedelta(milliseconds=event["time"], microseconds=999)
        return {"fill": {"side": "SELL"}, "price": price, "ts": time, "qty": qty}

    key = AvroSerializer(registry, record("Key", symbol="string"))
    return key, lambda key: {"symbol": key}, AvroSerializer(registry, Schema(schema, "AVRO", [fill])), typed


def protobuf(message, convert):
    config = {"skip.known.types": True}
    key = ProtobufSerializer(key_pb2.Key, registry, config)
    return key, lambda key: key_pb2.Key(symbol=key), ProtobufSerializer(message, registry, config), convert


def protobuf_plain():
    def plain(event):
        return trade_pb2.Plain(product_id=event["key"], price=event["price"], time=event["time"], volume=event["volume"])

    return protobuf(trade_pb2.Plain, plain)


def protobuf_nested():
    def nested(event):
        trade = trade_pb2.Feed.Trade(price=str(event["price"]), size={"value": event["volume"]}, fill={"side": "SELL"})
        trade.time.FromMilliseconds(event["time"])
        return trade

    return protobuf(trade_pb2.Feed.Trade, nested)


def json_schema():
    schema = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "Trade", "type": "object"}
    value = JSONSerializer(json.dumps(schema), registry)
    return lambda key, _: key, lambda key: key, value, lambda event: event


def plain_json():
    return lambda key, _: key, lambda key: key, lambda event, _: json.dumps(event), lambda event: event


trade_pb2, key_pb2 = compile_protos()
writers = [(name, *globals()[name]()) for name in formats]
failures = []
producer = Producer({"bootstrap.servers": os.environ["KAFKA_BROKERS"], "enable.idempotence": True})
partitions = len(producer.list_topics(topic).topics[topic].partitions)
for i, event in enumerate(json.load(sys.stdin)):
    name, write_key, to_key, write_value, to_value = writers[i % len(writers)]
    # A subject has schemas of one kind.
    subject = f"{topic}-{name.split('_')[0]}"
    producer.produce(
        topic,
        key=write_key(to_key(event["key"]), SerializationContext(subject, MessageField.KEY)),
        value=write_value(to_value(event), SerializationContext(subject, MessageField.VALUE)),
        partition=zlib.crc32(event["key"].encode()) % partitions,
        on_delivery=lambda error, _: error and failures.append(error),
    )
assert producer.flush(60) == 0 and not failures, failures
