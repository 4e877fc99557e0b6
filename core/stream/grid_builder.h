// Counts observations into a Grid, in bounded memory. This is the inner loop of ingest.
//
//   GridBuilder builder(/*level=*/0, /*edges=*/{});
//   builder.Widen(/*columns=*/3);
//   const GridBuilder::Rows rows = builder.RowsOf(scores);
//   rows[0][2] += {.count = 1, .positives = 1};
//   Grid grid = std::move(builder).Finish();
#pragma once

#include <array>
#include <span>
#include <vector>

#include "fairstep/core/stream/grid.h"
#include "fairstep/core/stream/slot_index.h"

namespace fairstep {

class GridBuilder {
 public:
  // Rows are found for up to this many scores at a time, so that their cache misses overlap.
  static constexpr std::size_t kRun = SlotIndex::kRun;

  // The tallies of some scores' slots.
  class Rows {
   public:
    Tally* operator[](std::size_t score) const { return tallies_ + numbers_[score] * columns_; }

   private:
    friend class GridBuilder;
    Tally* tallies_;
    // Not of the tallies' type, which would have it loaded again after each addition.
    unsigned columns_;
    std::array<SlotIndex::Number, kRun> numbers_;
  };

  // Starts at `level`, which saves work when the grid it will be added to is already that coarse,
  // and keeps `edges` resolved.
  GridBuilder(int level, std::vector<Key> edges);

  // Makes rows at least this long.
  void Widen(int columns);

  // For finite scores. The rows are valid until the next call, and each must be added to.
  Rows RowsOf(std::span<const double> scores);

  Grid Finish() &&;

 private:
  // Moves the rows into `flushed_`, and takes on its level.
  void Flush();

  std::vector<Key> edges_;
  int columns_ = 1;
  SlotIndex index_;
  // A row for each slot, by its number.
  std::vector<Tally> tallies_;
  GridSum flushed_;
};

}  // namespace fairstep
