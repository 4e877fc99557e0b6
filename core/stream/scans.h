// Passes over the columns of a batch, a vector of rows at a time.
#pragma once

#include <cstdint>
#include <span>

#include "fairstep/core/stream/resolution.h"

namespace fairstep {

bool AllFinite(std::span<const double> values);
bool AllWithin(std::span<const std::int64_t> values, std::int64_t least, std::int64_t most);
bool AllBelow(std::span<const std::uint32_t> values, std::uint32_t limit);

// A block is 2^block_bits neighbouring slots, aligned like a slot of a higher level. For each
// finite score, writes the first slot of its block, and which of the block's slots is its own, pins
// aside. level + block_bits must be at most kMaxLevel.
void FindBlocks(std::span<const double> scores, int level, int block_bits, Key* blocks,
                std::int64_t* offsets);

}  // namespace fairstep
