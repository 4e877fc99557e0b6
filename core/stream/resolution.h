// The order-preserving grid on which scores are counted.
//
// A score's key is its bits read as a signed integer, which orders like the score. A slot is the
// keys that agree in all but their last `level` bits, and is named by its lowest key. Floating
// point gives slots that shrink towards 0; between 0.5 and 1 they are made to shrink towards 1 in
// the same way, because probabilities pile up at both ends. Level 0 tells all scores apart, and
// each slot is a union of slots of the level before, so counts at any two levels can be added.
//
// A pin is an extra slot boundary. Pinning the edges in force keeps their counts exact when the
// level rises past them.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <vector>

namespace fairstep {

using Key = std::int64_t;

// The level is the least at which no more slots than this are occupied. It leaves at least half as
// many, which keeps every slot of a smooth distribution to a few percent of one bin in 40.
inline constexpr std::size_t kMaxSlots = 32768;

// One slot for each power of two. There are fewer than kMaxSlots of those.
inline constexpr int kMaxLevel = 52;

// Both zeros have the key 0.
constexpr Key KeyOf(double score) {
  const auto bits = std::bit_cast<Key>(score);
  const Key sign = bits >> 63;
  return ((bits & std::numeric_limits<Key>::max()) ^ sign) - sign;
}

constexpr double ScoreOf(Key key) {
  return key < 0 ? -std::bit_cast<double>(-key) : std::bit_cast<double>(key);
}

// How many of the last bits of `key` its slot leaves out.
constexpr int BitsDropped(Key key, int level) {
  const auto below_one = static_cast<std::uint64_t>(KeyOf(1.0)) - static_cast<std::uint64_t>(key);
  const int finer_by = std::max(0, std::countl_zero(below_one | 1) - 11);
  return std::max(0, level - finer_by);
}

// The slot of `key`, pins aside.
constexpr Key SlotAt(Key key, int level) { return key & -(Key{1} << BitsDropped(key, level)); }

// How many keys a slot has, pins aside. Its first may be the last of a coarser range, so its second
// decides.
constexpr Key SlotWidth(Key slot, int level) { return Key{1} << BitsDropped(slot + 1, level); }

class Resolution {
 public:
  Resolution() = default;
  // `edges` must rise. Those that are not boundaries at this level become pins.
  Resolution(int level, const std::vector<Key>& edges) : level_(level) {
    for (const Key edge : edges) {
      if (SlotAt(edge, level) != edge) pins_.push_back(edge);
    }
  }

  int level() const { return level_; }
  const std::vector<Key>& pins() const { return pins_; }

  Key SlotOf(Key key) const {
    const Key slot = SlotAt(key, level_);
    const auto above = std::upper_bound(pins_.begin(), pins_.end(), key);
    return above == pins_.begin() ? slot : std::max(slot, above[-1]);
  }

  // Whether counts on this grid say exactly how many scores are below `edge`.
  bool Resolves(Key edge) const { return SlotOf(edge) == edge; }

 private:
  int level_ = 0;
  std::vector<Key> pins_;
};

}  // namespace fairstep
