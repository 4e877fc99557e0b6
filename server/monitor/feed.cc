#include "fairstep/server/monitor/feed.h"

#include <algorithm>

#include "fairstep/core/status.h"
#include "fairstep/proto/convert.h"
#include "fairstep/server/base/detached.h"
#include "fairstep/server/log/log.h"

namespace fairstep::server {
namespace {

constexpr std::size_t kRecentVersions = 64;
constexpr std::size_t kRecentBytes = 2 << 20;
constexpr int kVersionsPerFetch = 8;

// The first few kept versions from `first` on, of which there must be one.
absl::StatusOr<std::deque<std::shared_ptr<const Version>>> ReadFrom(Store& store,
                                                                    const std::string& uid,
                                                                    std::int64_t first) {
  std::vector<StoredVersion> stored;
  // Versions may be dropped between any two calls.
  while (true) {
    FAIRSTEP_ASSIGN_OR_RETURN(stored, store.Versions(uid, first, first + kVersionsPerFetch - 1));
    if (!stored.empty()) break;
    FAIRSTEP_ASSIGN_OR_RETURN(const std::int64_t oldest, store.OldestVersion(uid));
    if (oldest <= first) return absl::UnavailableError("the store lacks a version; watch again");
    first = oldest;
  }
  std::deque<std::shared_ptr<const Version>> versions;
  for (StoredVersion& one : stored) {
    FAIRSTEP_ASSIGN_OR_RETURN(versions.emplace_back(), ParseVersion(std::move(one)));
  }
  return versions;
}

}  // namespace

struct Feed::Cursor {
  const Subscription::Wake wake;
  const bool cuts_changed_only;
  const Clock::duration heartbeat_interval;

  // The last version that was sent, left out or reported as skipped.
  std::int64_t version = 0;
  // The subscriber does not know the cuts, so it gets the next version whatever it changed.
  bool needs_cuts = false;
  std::deque<std::shared_ptr<const Version>> fetched;
  bool fetching = false;
  absl::Status error;

  // It was told Idle, and has not been woken since.
  bool waiting = false;
  bool heartbeat_due = false;
  Clock::time_point last_event;
};

class Feed::Handle : public Subscription {
 public:
  Handle(std::shared_ptr<Feed> feed, std::shared_ptr<Cursor> cursor)
      : feed_(std::move(feed)), cursor_(std::move(cursor)) {}

  ~Handle() override {
    MutexLock lock(feed_->mu_);
    cursor_->waiting = false;
    feed_->cursors_.erase(cursor_);
  }

  Event Next() override { return feed_->Next(cursor_); }

 private:
  const std::shared_ptr<Feed> feed_;
  const std::shared_ptr<Cursor> cursor_;
};

Feed::Feed(Context& context, std::string name, std::string uid, std::int64_t version)
    : context_(context), name_(std::move(name)), uid_(std::move(uid)), last_(version) {}

template <typename Due>
Feed::Cursors Feed::TakeWaiting(Due due) {
  Cursors taken;
  for (const std::shared_ptr<Cursor>& cursor : cursors_) {
    if (!cursor->waiting || !due(*cursor)) continue;
    cursor->waiting = false;
    taken.push_back(cursor);
  }
  return taken;
}

void Feed::Push(const std::shared_ptr<const Version>& version) {
  Cursors woken;
  {
    MutexLock lock(mu_);
    if (version->number() < last_ || (version->number() == last_ && !recent_.empty())) return;
    const bool keep_none = cursors_.empty() || version->number() != last_ + 1;
    while (!recent_.empty() &&
           (keep_none || recent_.size() >= kRecentVersions || recent_bytes_ > kRecentBytes)) {
      recent_bytes_ -= recent_.front()->bytes.size();
      recent_.pop_front();
    }
    recent_.push_back(version);
    recent_bytes_ += version->bytes.size();
    last_ = version->number();
    woken = TakeWaiting([](const Cursor& cursor) { return !cursor.fetching; });
  }
  for (const auto& cursor : woken) cursor->wake();
}

void Feed::Close(const absl::Status& status) {
  Cursors woken;
  {
    MutexLock lock(mu_);
    if (closed_.ok()) closed_ = Detached(status);
    woken = TakeWaiting([](const Cursor&) { return true; });
  }
  for (const auto& cursor : woken) cursor->wake();
}

void Feed::Tick(Clock::time_point now) {
  Cursors woken;
  {
    MutexLock lock(mu_);
    woken = TakeWaiting([&](const Cursor& cursor) {
      return !cursor.fetching && now - cursor.last_event >= cursor.heartbeat_interval;
    });
    for (const auto& cursor : woken) cursor->heartbeat_due = true;
  }
  for (const auto& cursor : woken) cursor->wake();
}

std::unique_ptr<Subscription> Feed::Subscribe(const v1::WatchRequest& request,
                                              Subscription::Wake wake) {
  const absl::Duration interval = request.has_heartbeat_interval()
                                      ? std::clamp(FromProto(request.heartbeat_interval()),
                                                   absl::Milliseconds(100), absl::Hours(1))
                                      : absl::Seconds(10);
  auto cursor =
      std::make_shared<Cursor>(Cursor{.wake = std::move(wake),
                                      .cuts_changed_only = request.cuts_changed_only(),
                                      .heartbeat_interval = absl::ToChronoNanoseconds(interval),
                                      .needs_cuts = !request.has_after(),
                                      .heartbeat_due = !context_.CutOff()});
  MutexLock lock(mu_);
  cursor->version = request.has_after() ? request.after() : last_ - (recent_.empty() ? 0 : 1);
  cursors_.insert(cursor);
  return std::make_unique<Handle>(shared_from_this(), std::move(cursor));
}

Subscription::Event Feed::Next(const std::shared_ptr<Cursor>& cursor) {
  const Clock::time_point now = Clock::now();
  MutexLock lock(mu_);
  Subscription::Event event = NextLocked(cursor);
  cursor->waiting = std::holds_alternative<Subscription::Idle>(event);
  if (!cursor->waiting) cursor->last_event = now;
  return event;
}

Subscription::Event Feed::NextLocked(const std::shared_ptr<Cursor>& cursor) {
  if (!closed_.ok()) return Detached(closed_);
  if (!cursor->error.ok()) return Detached(cursor->error);
  if (cursor->fetching) return Subscription::Idle{};

  while (const std::shared_ptr<const Version> version = Upcoming(*cursor)) {
    if (version->number() > cursor->version + 1) {
      v1::Skipped skipped;
      skipped.set_first_version(cursor->version + 1);
      skipped.set_last_version(version->number() - 1);
      versions_skipped_ += skipped.last_version() - cursor->version;
      cursor->version = skipped.last_version();
      cursor->needs_cuts = true;
      return skipped;
    }
    if (!cursor->fetched.empty()) cursor->fetched.pop_front();
    cursor->version = version->number();
    if (std::exchange(cursor->needs_cuts, false) || !cursor->cuts_changed_only ||
        version->partition.cuts_changed()) {
      return version;
    }
  }
  if (!recent_.empty() && cursor->version < last_) {
    cursor->fetching = true;
    context_.reads.Post([feed = shared_from_this(), cursor, first = cursor->version + 1] {
      feed->Fetch(cursor, first);
    });
  } else if (std::exchange(cursor->heartbeat_due, false)) {
    v1::Heartbeat heartbeat;
    heartbeat.set_version(cursor->version);
    heartbeat.set_monitor_uid(uid_);
    return heartbeat;
  }
  return Subscription::Idle{};
}

std::shared_ptr<const Version> Feed::Upcoming(const Cursor& cursor) const {
  if (!cursor.fetched.empty()) return cursor.fetched.front();
  const std::int64_t behind = last_ - cursor.version;
  if (behind < 1 || behind > static_cast<std::int64_t>(recent_.size())) return nullptr;
  return recent_.end()[-behind];
}

void Feed::Fetch(const std::shared_ptr<Cursor>& cursor, std::int64_t first) {
  auto versions = ReadFrom(context_.store, uid_, first);
  if (versions.ok() && versions->front()->number() > first) {
    LogWarning("a subscriber missed versions that are no longer kept",
               {{"monitor", name_}, {"first", first}, {"last", versions->front()->number() - 1}});
  }
  {
    MutexLock lock(mu_);
    cursor->fetching = false;
    if (versions.ok()) {
      cursor->fetched = *std::move(versions);
    } else {
      cursor->error =
          absl::IsNotFound(versions.status()) ? DeletedError(name_) : Detached(versions.status());
    }
    if (!std::exchange(cursor->waiting, false)) return;
  }
  cursor->wake();
}

std::int64_t Feed::subscribers() const {
  MutexLock lock(mu_);
  return static_cast<std::int64_t>(cursors_.size());
}

std::int64_t Feed::versions_skipped() const {
  MutexLock lock(mu_);
  return versions_skipped_;
}

}  // namespace fairstep::server
