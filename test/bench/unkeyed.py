#!/usr/bin/env python3
"""race.py with no Kafka keys, so that the sticky partitioner spreads each key's events over all partitions.

It takes the same arguments, and also fails if the engine rejects an event.
"""
import sys

import race


class UnkeyedProducer(race.Producer):
    def produce(self, topic, value, _key):
        return super().produce(topic, value)


def with_no_rejects(measure):
    """The race counts windows, and a window that has lost some of its events as late still counts."""

    def checked(args, admin, engine, prefix):
        figures = measure(args, admin, engine, prefix)
        race.settle(admin, engine, prefix, 0, 0, args.limit)  # The latency race ends before the windower does.
        if rejects := race.count(f"{prefix}.rejects"):
            sys.exit(f"{rejects} events were rejected, though all were published in time order")
        return figures

    return checked


if __name__ == "__main__":
    race.Producer = UnkeyedProducer
    race.throughput, race.latency = with_no_rejects(race.throughput), with_no_rejects(race.latency)
    race.main()
