// The decisions and messages that every store shares.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "fairstep/server/store/store.h"

namespace fairstep::server {

// What outlives a deleted monitor, so that its numbers are never used for anything else.
struct Tombstone {
  Head head;
  // Of its last version, or the epoch if it had none.
  absl::Time version_time;
};

// Whether `append` applies to `record`, given the stored sequence of each move's producer.
bool AppendApplies(const Append& append, const MonitorRecord& record,
                   std::span<const std::int64_t> sequences);

// Whether `publication` applies to a monitor whose last version was solved at `solved_position`.
bool PublicationApplies(const Publication& publication, const Head& head,
                        std::int64_t solved_position);

// INVALID_ARGUMENT unless the parts of `dump` agree with one another.
absl::Status ValidateDump(const MonitorDump& dump);

// The last used version number of `dump` once it is imported under a name that `deleted` had.
// FAILED_PRECONDITION if one of the deleted monitor's numbers would get a second meaning.
absl::StatusOr<std::int64_t> VersionAfterImport(const MonitorDump& dump,
                                                const std::optional<Tombstone>& deleted);

// The last `count` of `all`, or all of them.
template <typename T>
std::span<const T> Newest(const std::vector<T>& all, std::size_t count) {
  return all.size() > count ? std::span(all).last(count) : std::span(all);
}

absl::Status NoMonitorWithUid(const std::string& uid);
absl::Status NoMonitorWithName(const std::string& name);
absl::Status MonitorInUse(const std::string& name);
absl::Status NoRoomForMonitor(const StoreLimits& limits);
absl::Status MonitorMovedOn();
absl::Status SnapshotAheadOfLog();

}  // namespace fairstep::server
