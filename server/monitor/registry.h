// The live monitors by name, kept in step with the store's.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "fairstep/server/monitor/monitor.h"

namespace fairstep::server {

// INVALID_ARGUMENT unless `name` can name a monitor.
absl::Status ValidateMonitorName(const std::string& name);

class Registry {
 public:
  // How current a monitor has to be, where other replicas write too.
  enum class Freshness {
    // As this process last saw it.
    kKnown,
    // As the store has it or, while the store is away, as last seen.
    kBestEffort,
    // As the store has it.
    kCurrent,
  };

  explicit Registry(Context& context) : context_(context) {}

  // NOT_FOUND if there is none of this name or, given a uid, if it has another.
  absl::StatusOr<std::shared_ptr<Monitor>> Get(const std::string& name, Freshness freshness,
                                               const std::string& uid = "");
  // The uid that the store has under this name, with the errors of Get. It loads nothing.
  absl::StatusOr<std::string> Find(const std::string& name, const std::string& uid) const;
  // By name.
  std::vector<std::shared_ptr<Monitor>> All() const;

  // The live monitor for a uid that the store has.
  absl::StatusOr<std::shared_ptr<Monitor>> Load(const std::string& uid);
  // For a monitor that the store no longer has. Ends its subscriptions.
  void Forget(Monitor& monitor);
  // The same for the one with this uid, if it is live or being loaded.
  void ForgetUid(const std::string& uid);

  // Loads, catches up and forgets until the monitors are the store's. One that fails does not hold
  // up the others.
  absl::Status Sync();
  // The same for one monitor, on another thread.
  void SyncSoon(const std::string& uid);

  // Ends every subscription, present and future.
  void Close();

 private:
  std::shared_ptr<Monitor> Named(const std::string& name) const;
  std::shared_ptr<Monitor> WithUid(const std::string& uid) const;
  absl::Status Refresh(Monitor& monitor);

  Context& context_;

  // Held from reading a monitor until it is listed, so that Forget cannot slip in between.
  Mutex load_mu_ ABSL_ACQUIRED_BEFORE(mu_);

  mutable Mutex mu_;
  std::map<std::string, std::shared_ptr<Monitor>> by_name_ ABSL_GUARDED_BY(mu_);
  std::map<std::string, std::shared_ptr<Monitor>> by_uid_ ABSL_GUARDED_BY(mu_);
  bool closed_ ABSL_GUARDED_BY(mu_) = false;
};

}  // namespace fairstep::server
