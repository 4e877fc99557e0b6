#include "fairstep/core/stream/grid_builder.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace fairstep {
namespace {

// Rows are dense, so with many groups they are flushed early to stay near this many tallies.
constexpr std::size_t kMostTallies = std::size_t{1} << 19;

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
  packed_.resize(index_.size() * columns_);
  rows.builder_ = this;
  rows.packed_ = packed_.data();
  rows.columns_ = columns_;
  return rows;
}

[[gnu::noinline]] void GridBuilder::Spill(std::size_t place, const Tally& more) {
  if (place >= spilled_.size()) spilled_.resize(packed_.size());
  spilled_[place] += Unpack(std::exchange(packed_[place], 0)) + more;
}

void GridBuilder::Flush() {
  if (index_.size() == 0) return;
  GridWriter writer(index_.resolution());
  std::vector<Tally> row(columns_);
  for (const auto [slot, number] : index_.InOrder()) {
    const std::size_t first = number * row.size();
    std::transform(&packed_[first], &packed_[first] + columns_, row.begin(), Unpack);
    if (first < spilled_.size()) {
      std::transform(row.begin(), row.end(), &spilled_[first], row.begin(), std::plus());
    }
    writer.Add(slot, row);
  }
  Grid grid = std::move(writer).Finish();
  if (index_.size() > kMaxSlots) grid = Sum({&grid, 1}, edges_);
  flushed_.Add(std::move(grid), edges_);
  index_ = SlotIndex(Resolution(flushed_.level(), edges_));
  packed_.clear();
  spilled_.clear();
}

Grid GridBuilder::Finish() && {
  Flush();
  return flushed_.Fold(edges_);
}

}  // namespace fairstep
