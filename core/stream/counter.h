// Checks batches and adds them up into one Increment. See counts.h for a use.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "absl/status/statusor.h"
#include "fairstep/core/batch.h"
#include "fairstep/core/stream/counts.h"
#include "fairstep/core/stream/grid_builder.h"
#include "fairstep/core/stream/groups.h"

namespace fairstep {

class Counter {
 public:
  // The increment will follow `base`, which is not referred to afterwards. `now` is the time of
  // arrival, and `room` how many more observations the monitor may take.
  Counter(const Settings& settings, const Counts& base, absl::Time now,
          std::int64_t room = kMaxObservations);

  // Counts the valid rows. A batch that is malformed (INVALID_ARGUMENT) or would pass the limit of
  // groups or observations (RESOURCE_EXHAUSTED) counts nothing.
  absl::StatusOr<BatchReport> Add(const BatchView& batch);

  // The report that Add would give, limits aside, without counting.
  absl::StatusOr<BatchReport> Inspect(const BatchView& batch) const;

  Increment Finish() &&;

 private:
  struct Pane {
    std::int64_t observations;
    GridBuilder builder;
  };
  struct Checked {
    BatchReport report;
    // Empty, or 1 for each row that adds nothing.
    std::vector<std::uint8_t> skip;
  };

  absl::StatusOr<Checked> Check(const BatchView& batch) const;
  // A quick test, column by column, that most batches pass.
  bool AllRowsCount(const BatchView& batch) const;
  std::optional<RowFault> FaultOf(const BatchView& batch, std::size_t row) const;
  Pane& PaneNumbered(std::int64_t number);
  void CountRows(const BatchView& batch, const Checked& checked,
                 const GroupColumns::Layers& layers);
  void CountRun(const BatchView& batch, const GroupColumns::Layers& layers, std::size_t first,
                std::size_t size, Pane& pane) const;

  Window window_;
  bool overlap_;
  // To the microsecond, as it is stored, so that it reads the same on every replica.
  std::int64_t arrival_micros_;
  std::int64_t earliest_micros_;
  std::int64_t latest_micros_;
  std::int64_t room_;
  int known_groups_;
  GroupColumns groups_;
  std::vector<Key> edges_;
  std::map<std::int64_t, int> levels_;
  std::map<std::int64_t, Pane> panes_;
};

}  // namespace fairstep
