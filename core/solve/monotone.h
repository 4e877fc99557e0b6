// Whether a partition is monotone, decided exactly on the counts.
//
// For every pair of cells and every group present in both, the later cell's rate may be lower by at
// most the group's slack. The pooled rate may not be lower at all.
//
//   bool valid = IsMonotone(partition.table, partition.starts,
//                           partition.settings.SlackOf(partition.table.group_names()));
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "fairstep/core/count_table.h"
#include "fairstep/core/settings.h"

namespace fairstep {

// In millionths, for each group of a table. Empty means none for any.
using Slack = std::vector<std::int64_t>;

// `group` may be CountTable::kPooled.
inline std::int64_t SlackFor(const Slack& slack, int group) {
  return group == CountTable::kPooled || slack.empty() ? 0 : slack[group];
}

inline bool AnySlack(const Slack& slack) {
  return std::ranges::any_of(slack, [](std::int64_t own) { return own > 0; });
}

// Whether the rate falls from `earlier` to `later` by more than `slack`. False if either is empty.
inline bool Falls(const Tally& earlier, const Tally& later, std::int64_t slack) {
  const Int128 fall =
      Int128{earlier.positives} * later.count - Int128{later.positives} * earlier.count;
  return fall > 0 && fall * kSlackUnit > Int128{earlier.count} * later.count * slack;
}

// Whether `starts` rises from 0, stays inside the table, and gives every cell an observation.
bool IsPartition(const CountTable& table, const std::vector<int>& starts);

// False also if `starts` is not a partition.
bool IsMonotone(const CountTable& table, const std::vector<int>& starts, const Slack& slack = {});

}  // namespace fairstep
