#include "fairstep/core/stream/grid_builder.h"

#include <algorithm>

namespace fairstep {
namespace {

// Rows are dense, so with many groups they are flushed early to stay near this many tallies.
constexpr std::size_t kMostTallies = std::size_t{1} << 19;
constexpr std::size_t kManySlots = 2048;

}  // namespace

GridBuilder::GridBuilder(int level, std::vector<Key> edges)
    : edges_(std::move(edges)), index_(Resolution(level, edges_)) {}

void GridBuilder::Widen(int columns) {
  if (columns <= columns_) return;
  Flush();
  columns_ = columns;
}

GridBuilder::Rows GridBuilder::RowsOf(std::span<const double> scores) {
  // Only as many slots as fit a grid are held, so that the level rises as soon as it has to.
  const std::size_t most_slots = std::min(kMaxSlots + 2 * edges_.size(), kMostTallies / columns_);
  if (index_.size() > most_slots) Flush();

  Rows rows;
  index_.Find(scores, rows.numbers_.data());
  // Pages that are never touched cost nothing, and growing by steps would copy those that are.
  if (index_.size() >= kManySlots) tallies_.reserve((most_slots + kRun) * columns_);
  tallies_.resize(index_.size() * columns_);
  rows.tallies_ = tallies_.data();
  rows.columns_ = columns_;
  return rows;
}

void GridBuilder::Flush() {
  if (index_.size() == 0) return;
  GridWriter writer(index_.resolution());
  for (const auto [slot, number] : index_.InOrder()) {
    writer.Add(slot, std::span(&tallies_[number * columns_], columns_));
  }
  Grid grid = std::move(writer).Finish();
  if (index_.size() > kMaxSlots) grid = Sum({&grid, 1}, edges_);
  flushed_.Add(std::move(grid), edges_);
  index_ = SlotIndex(Resolution(flushed_.level(), edges_));
  tallies_.clear();
}

Grid GridBuilder::Finish() && {
  Flush();
  return flushed_.Fold(edges_);
}

}  // namespace fairstep
