#include "fairstep/core/stream/scans.h"

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fairstep/core/stream/scans.cc"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace fairstep::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming): Highway's name.

namespace hn = hwy::HWY_NAMESPACE;

// Calls step(tag, i) for whole vectors of T, and then for the rest as vectors of one.
template <typename T, typename Step>
HWY_INLINE void ForVectors(std::size_t size, Step step) {
  const hn::ScalableTag<T> whole;
  std::size_t i = 0;
  for (; i + hn::Lanes(whole) <= size; i += hn::Lanes(whole)) step(whole, i);
  for (; i < size; ++i) step(hn::CappedTag<T, 1>(), i);
}

bool AllFinite(std::span<const double> values) {
  bool all = true;
  ForVectors<double>(values.size(), [&](auto tag, std::size_t i) HWY_ATTR {
    all &= hn::AllTrue(tag, hn::IsFinite(hn::LoadU(tag, &values[i])));
  });
  return all;
}

bool AllWithin(std::span<const std::int64_t> values, std::int64_t least, std::int64_t most) {
  bool all = true;
  ForVectors<std::int64_t>(values.size(), [&](auto tag, std::size_t i) HWY_ATTR {
    const auto value = hn::LoadU(tag, &values[i]);
    all &= hn::AllFalse(
        tag, hn::Or(hn::Lt(value, hn::Set(tag, least)), hn::Gt(value, hn::Set(tag, most))));
  });
  return all;
}

bool AllBelow(std::span<const std::uint32_t> values, std::uint32_t limit) {
  bool all = true;
  ForVectors<std::uint32_t>(values.size(), [&](auto tag, std::size_t i) HWY_ATTR {
    all &= hn::AllTrue(tag, hn::Lt(hn::LoadU(tag, &values[i]), hn::Set(tag, limit)));
  });
  return all;
}

void FindBlocks(std::span<const double> scores, int level, int block_bits, Key* blocks,
                std::int64_t* offsets) {
  ForVectors<double>(scores.size(), [=](auto reals, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(reals)> ints;
    const hn::RebindToUnsigned<decltype(reals)> words;
    const auto score = hn::LoadU(reals, &scores[i]);
    const auto sign = hn::BroadcastSignBit(hn::BitCast(ints, score));
    const auto key = hn::Sub(hn::Xor(hn::BitCast(ints, hn::Abs(score)), sign), sign);

    // BitsDropped, from the sign and exponent of 1 - score, which is exact where that matters.
    const auto exponent = hn::ShiftRight<52>(hn::BitCast(words, hn::Sub(hn::Set(reals, 1), score)));
    const auto unbounded = hn::Add(hn::BitCast(ints, exponent), hn::Set(ints, level - 1022));
    const auto dropped =
        hn::BitCast(words, hn::Max(hn::Zero(ints), hn::Min(unbounded, hn::Set(ints, level))));

    const auto block =
        hn::And(key, hn::BitCast(ints, hn::Set(words, ~0ULL << block_bits) << dropped));
    hn::StoreU(block, ints, blocks + i);
    hn::StoreU(hn::BitCast(ints, hn::BitCast(words, hn::Sub(key, block)) >> dropped), ints,
               offsets + i);
  });
}

}  // namespace fairstep::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fairstep {

HWY_EXPORT(AllFinite);
HWY_EXPORT(AllWithin);
HWY_EXPORT(AllBelow);
HWY_EXPORT(FindBlocks);

bool AllFinite(std::span<const double> values) { return HWY_DYNAMIC_DISPATCH(AllFinite)(values); }

bool AllWithin(std::span<const std::int64_t> values, std::int64_t least, std::int64_t most) {
  return HWY_DYNAMIC_DISPATCH(AllWithin)(values, least, most);
}

bool AllBelow(std::span<const std::uint32_t> values, std::uint32_t limit) {
  return HWY_DYNAMIC_DISPATCH(AllBelow)(values, limit);
}

void FindBlocks(std::span<const double> scores, int level, int block_bits, Key* blocks,
                std::int64_t* offsets) {
  HWY_DYNAMIC_DISPATCH(FindBlocks)(scores, level, block_bits, blocks, offsets);
}

}  // namespace fairstep
#endif
