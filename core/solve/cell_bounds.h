// A bound for each cell, by the cuts at its two ends.
//
// Cells with the same end are written and searched a vector at a time, and those with the same
// beginning are read one by one. Strips of one vector's width keep both within a few pages.
#pragma once

#include <cstdint>
#include <memory>
#include <new>

#include "fairstep/core/solve/columns.h"

namespace fairstep {

class CellBounds {
 public:
  // From At(from, to) to At(from, to + 1).
  static constexpr int kStep = kVectorPadding;

  // For the cuts up to `last`. The bounds start undefined, and half are never touched.
  explicit CellBounds(int last)
      // Odd, so that strips do not compete for the same lines of the cache.
      : strip_(((last + 1) | 1) * kStep),
        bounds_(new (kLine) std::int32_t[(last / kStep + 1) * strip_]) {}

  // The cells from later cuts follow it, up to the next multiple of kVectorPadding.
  const std::int32_t* At(int from, int to) const { return &bounds_[Place(from, to)]; }
  std::int32_t* At(int from, int to) { return &bounds_[Place(from, to)]; }

 private:
  static constexpr std::align_val_t kLine{kStep * sizeof(std::int32_t)};
  struct Delete {
    void operator()(std::int32_t* bounds) const { operator delete[](bounds, kLine); }
  };

  std::size_t Place(unsigned from, unsigned to) const {
    return from / kStep * strip_ + to * kStep + from % kStep;
  }

  std::size_t strip_;
  std::unique_ptr<std::int32_t[], Delete> bounds_;
};

}  // namespace fairstep
