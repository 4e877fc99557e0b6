// Counts observations into a Grid, in bounded memory. This is the inner loop of ingest.
//
//   GridBuilder builder(/*level=*/0, /*edges=*/{});
//   builder.Widen(/*columns=*/3);
//   builder.RowsOf(scores).Add(/*score=*/0, /*column=*/2, /*count=*/1, /*positive=*/true);
//   Grid grid = std::move(builder).Finish();
#pragma once

#include <array>
#include <span>
#include <vector>

#include "fairstep/core/stream/grid.h"
#include "fairstep/core/stream/slot_index.h"

namespace fairstep {

class GridBuilder {
  // A small tally, as count + positives * kOnePositive. A full grid of these fits the cache.
  using Packed = std::uint32_t;
  static constexpr Packed kOnePositive = 1 << 16;

 public:
  // Rows are found for up to this many scores at a time, so that their cache misses overlap.
  static constexpr std::size_t kRun = SlotIndex::kRun;

  // The tallies of some scores' slots.
  class Rows {
   public:
    void Add(std::size_t score, int column, std::int64_t count, bool positive) const {
      const std::size_t place = numbers_[score] * columns_ + column;
      Packed& tally = packed_[place];
      if (count + tally % kOnePositive < kOnePositive) [[likely]] {
        tally += count * (1 + kOnePositive * positive);
      } else {
        builder_->Spill(place, {count, positive ? count : 0});
      }
    }

   private:
    friend class GridBuilder;
    GridBuilder* builder_;
    Packed* packed_;
    std::size_t columns_;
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
  static Tally Unpack(Packed tally) { return {tally % kOnePositive, tally / kOnePositive}; }
  // Moves a packed tally to `spilled_`, with `more`.
  void Spill(std::size_t place, const Tally& more);
  // Moves the rows into `flushed_`, and takes on its level.
  void Flush();

  std::vector<Key> edges_;
  int columns_ = 1;
  SlotIndex index_;
  // A row for each slot, by its number. A tally is the sum of both; `spilled_` may be shorter.
  std::vector<Packed> packed_;
  std::vector<Tally> spilled_;
  GridSum flushed_;
};

}  // namespace fairstep
