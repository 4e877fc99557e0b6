// What a cell carries forward for a group, and what it is tested with. A partition is valid if no
// cell's carry fails a later cell's test. The search is written once, for either rule.
#pragma once

#include <cstdint>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "fairstep/core/solve/binomial.h"
#include "fairstep/core/solve/cuts.h"
#include "fairstep/core/solve/monotone.h"

namespace fairstep {

// Both are the rate, held as its tally. An absent group carries nothing and passes any test.
class ObservedRule {
 public:
  using Value = Tally;

  static Value Nothing() { return {.count = 1, .positives = 0}; }
  static Value Carry(const Tally& tally) { return tally.count == 0 ? Nothing() : tally; }
  static Value Test(const Tally& tally) { return tally; }

  // A carry and a test as doubles. Rounding aside, the first is no higher and the second no lower.
  static double RoughCarry(const Value& carry) { return carry.rate(); }
  static double RoughTest(const Value& test) { return test.count == 0 ? 1 : test.rate(); }
  // Rough values further apart than this are in the true order.
  static constexpr double kDoubt = 1e-14;
  // Two different rates of counts up to 2^26 are at least 2^-52 apart, so as doubles they keep
  // their order, and equal ones stay equal.
  static bool RoughIsExact(const Cuts& cuts, const Slack& slack) {
    return !AnySlack(slack) && cuts.Between(0, cuts.last(), CountTable::kPooled).count <= 1 << 26;
  }

  static bool Below(const Value& a, const Value& b) { return LowerRate(a, b); }
  static bool Fails(const Value& carry, const Value& test, std::int64_t slack) {
    return Falls(carry, test, slack);
  }

  // Work done beyond one unit for each call.
  static std::int64_t work() { return 0; }
};

// The carry is the upper confidence bound and the test the lower. A bound is only bracketed at
// first, and is computed if a comparison falls inside its bracket.
class CertifiedRule {
 public:
  struct Value {
    Tally tally;
    Interval bracket;
  };

  explicit CertifiedRule(const BinomialBounds& bounds) : bounds_(bounds) {}

  static Value Nothing() { return {ObservedRule::Nothing(), {0, 0}}; }
  Value Carry(const Tally& tally);
  Value Test(const Tally& tally);

  static double RoughCarry(const Value& carry) { return carry.bracket.low; }
  static double RoughTest(const Value& test) { return test.bracket.high; }
  static constexpr double kDoubt = 2;
  static bool RoughIsExact(const Cuts& /*cuts*/, const Slack& /*slack*/) { return false; }

  // Compares two carries.
  bool Below(const Value& a, const Value& b) {
    if (a.bracket.high < b.bracket.low) return true;
    if (a.bracket.low >= b.bracket.high) return false;
    return a.tally != b.tally && Exact(a, /*upper=*/true) < Exact(b, /*upper=*/true);
  }

  bool Fails(const Value& carry, const Value& test, std::int64_t slack) {
    const double allowed = static_cast<double>(slack) / kSlackUnit;
    if (carry.bracket.high <= test.bracket.low + allowed) return false;
    if (carry.bracket.low > test.bracket.high + allowed) return true;
    return Exact(carry, /*upper=*/true) > Exact(test, /*upper=*/false) + allowed;
  }

  std::int64_t work() const { return work_; }

 private:
  double Exact(const Value& value, bool upper);

  BinomialBounds bounds_;
  absl::flat_hash_map<std::tuple<std::int64_t, std::int64_t, bool>, double> exact_;
  std::int64_t work_ = 0;
};

}  // namespace fairstep
