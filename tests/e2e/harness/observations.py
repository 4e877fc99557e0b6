"""Rows and batches to ingest."""

import random

from .api import pb


def batch(monitor, rows, **fields):
    """A Batch of (score, group, label) or (score, group, label, count) rows."""
    rows = list(rows)
    places = {}
    indexes = [places.setdefault(row[1] or "", len(places)) for row in rows]
    if any(len(row) > 3 for row in rows):
        fields["counts"] = [row[3] if len(row) > 3 else 1 for row in rows]
    return pb.Batch(monitor=monitor, scores=[row[0] for row in rows],
                    labels=[bool(row[2]) for row in rows],
                    groups=[pb.GroupColumn(dictionary=list(places), indexes=indexes)], **fields)


def batches(monitor, rows, size, producer_id="", first_sequence=1):
    """`rows` in batches of `size`, numbered if there is a producer."""
    return [batch(monitor, rows[start:start + size], producer_id=producer_id,
                  sequence=sequence if producer_id else 0)
            for sequence, start in enumerate(range(0, len(rows), size), first_sequence)]


def applicants(count, seed=0, groups=("a", "b")):
    """Seeded (score, group, label) rows whose score is the chance of a positive."""
    generator = random.Random(seed)
    scores = [round(generator.random(), 4) for _ in range(count)]
    return [(s, generator.choice(groups), int(generator.random() < s)) for s in scores]
