// Numbers the slots that scores fall in, from 0 in the order they are first seen.
//
//   SlotIndex index(Resolution(/*level=*/40, /*edges=*/{}));
//   index.Find(scores, numbers);
//   for (const auto [slot, number] : index.InOrder()) ...
//
// Once a grid has had to coarsen, its occupied slots lie close together. So they are kept in blocks
// of neighbours, and only the blocks are hashed: the table stays in the nearest cache, and there is
// little to sort. The table is a plain one of our own, as a look-up in Abseil's takes three times
// the instructions, and there is one for each observation.
#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <span>
#include <vector>

#include "fairstep/core/stream/resolution.h"

namespace fairstep {

class SlotIndex {
 public:
  using Number = std::uint16_t;
  struct Entry {
    Key slot;
    Number number;
  };

  // The most scores in one call to Find, and the most slots in all.
  static constexpr std::size_t kRun = 256;
  static constexpr std::size_t kCapacity = 0xfffe;

  explicit SlotIndex(Resolution resolution);

  const Resolution& resolution() const { return resolution_; }
  std::size_t size() const { return size_; }

  // Writes the number of each finite score's slot.
  void Find(std::span<const double> scores, Number* numbers);

  // By rising slot.
  std::vector<Entry> InOrder() const;

 private:
  // In place of a number: the slot is not occupied, or a pin splits it and its parts are in
  // `pinned_`.
  static constexpr Number kFree = 0xffff;
  static constexpr Number kPinned = 0xfffe;
  // Below the block of any finite score.
  static constexpr Key kNoBlock = std::numeric_limits<Key>::min();

  struct Block {
    Key first_slot = kNoBlock;
    // Where its slots start in `numbers_`.
    std::uint32_t start = 0;
  };

  // Writes where in `numbers_` each score's slot is, pins aside.
  void FindPlaces(std::span<const double> scores, std::uint32_t* places);
  std::size_t HomeOf(Key first_slot) const;
  // The block's entry in `table_`, or the empty one where it would go.
  Block& Probe(Key first_slot);
  std::uint32_t FindOrAddBlock(Key first_slot);

  Resolution resolution_;
  int block_bits_;
  // Differs between processes, so that a producer cannot choose scores that collide.
  std::uint64_t salt_;
  // Open addressing in 2^table_bits_ entries, with linear probing.
  int table_bits_ = 6;
  std::vector<Block> table_;
  std::vector<Number> numbers_;
  std::map<Key, Number> pinned_;
  std::size_t size_ = 0;
};

}  // namespace fairstep
