#include "fairstep/core/stream/plan.h"

#include <fmt/core.h>

#include "fairstep/core/status.h"
#include "fairstep/core/stream/equal_mass.h"

namespace fairstep {

std::int64_t RequiredObservations(const Settings& settings) {
  return std::max<std::int64_t>(1, settings.MinObservations());
}

std::optional<Cause> SolveDue(const Counts& counts, const Settings& settings,
                              const Partition* published, bool updated) {
  if (counts.observations() < RequiredObservations(settings)) return std::nullopt;
  if (published == nullptr) {
    return Cause{Reason::kFirst, fmt::format("the monitor reached its minimum of {} observations",
                                             RequiredObservations(settings))};
  }
  if (updated && !SameResult(published->settings, settings)) {
    return Cause{Reason::kSettings, "the settings were updated"};
  }
  const std::optional<BinnedCounts> live = counts.TrackedBins();
  if (!live) return Cause{Reason::kResolution, "more distinct scores called for a coarser grid"};
  return DetectDrift(BaselineOf(*published), *live, settings);
}

absl::StatusOr<BinnedCounts> NextBins(const Counts& counts, const Settings& settings,
                                      const Partition* published) {
  std::optional<BinnedCounts> current;
  if (published != nullptr && published->settings.bins == settings.bins &&
      published->settings.edges == settings.edges) {
    current = counts.TrackedBins();
  }
  if (current && (!settings.edges.empty() || EvenlyFilled(*current, settings.bins))) {
    return *std::move(current);
  }
  FAIRSTEP_ASSIGN_OR_RETURN(BinnedCounts fresh, counts.FreshBins(settings));
  if (current && !ClearlyUnequal(*current, fresh)) return *std::move(current);
  return fresh;
}

}  // namespace fairstep
