"""Checks on a partition that share no code with the solvers."""

import itertools
from fractions import Fraction

from google.protobuf import json_format

from .api import pb


def as_partition(partition):
    """A Partition message, from one or from its JSON form."""
    if isinstance(partition, dict):
        return json_format.ParseDict(partition, pb.Partition(), ignore_unknown_fields=True)
    return partition


def violations(partition):
    """Each (group, lower cell, higher cell) whose rate falls by more than the slack, exactly.

    It is written from the definition and reads only the bins. The pooled group is None.
    """
    partition = as_partition(partition)
    cells = [partition.bins[cell.first_bin:cell.last_bin + 1] for cell in partition.cells]
    settings = partition.settings

    def falls(group, slack, tally):
        totals = [[sum(column) for column in zip(*map(tally, bins))] for bins in cells]
        rates = [(i, Fraction(positives, count))
                 for i, (count, positives) in enumerate(totals) if count]
        return [(group, i, j) for (i, low), (j, high) in itertools.combinations(rates, 2)
                if low > high + Fraction(round(slack * 10**6), 10**6)]

    found = falls(None, 0, lambda b: (b.pooled_count, b.pooled_positives))
    for z, group in enumerate(partition.groups):
        slack = settings.group_slack.get(group, settings.slack)
        found += falls(group, slack, lambda b: (b.counts[z], b.positives[z]))
    return found


def assert_monotone(partition):
    """Checks that the cells cover the bins in order, hold something, and have no violation."""
    partition = as_partition(partition)
    runs = [range(cell.first_bin, cell.last_bin + 1) for cell in partition.cells]
    assert [i for bins in runs for i in bins] == list(range(len(partition.bins)))
    assert runs and all(any(partition.bins[i].pooled_count for i in bins) for bins in runs)
    assert violations(partition) == []
