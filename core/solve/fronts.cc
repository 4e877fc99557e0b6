#include "fairstep/core/solve/fronts.h"

#include <algorithm>
#include <limits>

#include "fairstep/core/solve/paths.h"

namespace fairstep {
namespace {

// The demand of a cut that has no front.
constexpr std::int32_t kUnreached = std::numeric_limits<std::int32_t>::max();

}  // namespace

Fronts::Fronts(const Relaxation& relaxation)
    : relaxation_(relaxation),
      columns_(relaxation.columns()),
      by_cut_(columns_.last),
      demands_{.carries = AlignedFloats(columns_.rows * columns_.stride)},
      open_cuts_(columns_.stride),
      promising_(columns_.last) {}

void Fronts::Start(std::int32_t target) {
  target_ = target;
  first_ = 0;
  demands_.worth.assign(columns_.stride, kUnreached);
  demands_.worth[0] = std::max(1, target);
  by_cut_[0] = {.cut = 0, .begin = Paths::kEmpty, .end = Paths::kEmpty + 1, .worth = 0};
}

void Fronts::Add(const Front& front, const double* carries) {
  by_cut_[front.cut] = front;
  demands_.worth[front.cut] = std::max(1, target_ - front.worth);
  const int rows = columns_.rows;
  float* const lowest = &demands_.carries[front.cut];
  for (int row = 0; row < rows; ++row) lowest[row * columns_.stride] = Columns::kPassesAll;
  for (int state = front.begin; state < front.end; ++state, carries += rows) {
    for (int row = 0; row < rows; ++row) {
      float& low = lowest[row * columns_.stride];
      low = std::min(low, static_cast<float>(carries[row]));
    }
  }
}

bool Fronts::AnyReach(int to) {
  const std::int32_t most = std::min(relaxation_.BoundFromHereOn(to), kUnreached - 1);
  while (first_ < to && demands_.worth[first_] > most) ++first_;
  return first_ < to;
}

std::span<Front> Fronts::Promising(int to) {
  const Openings openings =
      FindOpenings(columns_, demands_, relaxation_.bounds(), first_, to, open_cuts_.data());
  work_ += (to - first_) / 4 + openings.tested * columns_.rows;
  for (int i = 0; i < openings.found; ++i) promising_[i] = by_cut_[open_cuts_[i]];
  return std::span(promising_).first(openings.found);
}

}  // namespace fairstep
