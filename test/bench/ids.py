#!/usr/bin/env python3
"""race.py with an `id` in each event. It takes the same arguments.

IDS says which: `consecutive` within each key, `shared` from one counter for all keys, or `random` UUIDs.
"""
import os
import uuid
from collections import Counter

import race

counts = Counter()
ID_OF = {
    "consecutive": lambda key: counts[key],
    "shared": lambda key: counts[None],
    "random": lambda key: f'"{uuid.uuid4()}"',
}[os.environ.get("IDS", "consecutive")]


class ProducerWithIds(race.Producer):
    def produce(self, topic, value, key):
        super().produce(topic, f'{value[:-1]},"id":{ID_OF(key)}}}', key)
        counts[key] += 1
        counts[None] += 1


if __name__ == "__main__":
    race.Producer = ProducerWithIds
    race.main()
