// A window is counted in panes of equal length, numbered from the Unix epoch, and forgets a whole
// pane at a time. It holds the current pane and the 29 before: with --window 30d, today and the
// last 29 days in UTC. So nothing older than the window ever counts.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>

#include "absl/time/time.h"

namespace fairstep {

class Window {
 public:
  static constexpr int kPanes = 30;

  // With no length, everything is in pane 0 for ever.
  explicit Window(std::optional<absl::Duration> length)
      : pane_micros_(length ? absl::ToInt64Microseconds(*length) / kPanes : 0) {}

  bool bounded() const { return pane_micros_ != 0; }

  std::int64_t PaneOf(std::int64_t unix_micros) const {
    if (!bounded()) return 0;
    return unix_micros / pane_micros_ - (unix_micros % pane_micros_ < 0 ? 1 : 0);
  }

  std::int64_t StartOf(std::int64_t pane) const { return pane * pane_micros_; }

  // PaneOf(unix_micros) == pane, without a division.
  bool Holds(std::int64_t pane, std::int64_t unix_micros) const {
    return !bounded() || (StartOf(pane) <= unix_micros && unix_micros < StartOf(pane + 1));
  }

  std::int64_t FirstPane(absl::Time now) const {
    return bounded() ? PaneOf(absl::ToUnixMicros(now)) - (kPanes - 1) : 0;
  }

  // The latest time that is taken, allowing for clocks that differ. Without a bound, a wrong clock
  // could fill any number of panes that never expire.
  std::int64_t LatestMicros(absl::Time now) const {
    const std::int64_t skew = absl::ToInt64Microseconds(absl::Minutes(5));
    return absl::ToUnixMicros(now) + std::min(skew, pane_micros_ * kPanes);
  }

 private:
  std::int64_t pane_micros_;
};

}  // namespace fairstep
