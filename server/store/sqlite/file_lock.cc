#include "fairstep/server/store/sqlite/file_lock.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <set>
#include <system_error>

#include "fairstep/server/base/mutex.h"

namespace fairstep::server::sqlite {
namespace {

struct HeldFiles {
  static HeldFiles& Get() {
    static auto* const held = new HeldFiles;
    return *held;
  }

  Mutex mu;
  std::set<FileLock::Identity> identities ABSL_GUARDED_BY(mu);
};

absl::Status HeldByAnother() {
  return absl::FailedPreconditionError(
      "another server is using it; stop that one, or give each its own --store");
}

absl::Status OutOfReach(int error) {
  const char* remedy =
      error == ENOENT ? "create its folder first" : "choose a file that this user can write";
  return absl::FailedPreconditionError(
      fmt::format("{}; {}", std::generic_category().message(error), remedy));
}

}  // namespace

absl::StatusOr<std::unique_ptr<FileLock>> FileLock::Take(const std::string& path) {
  HeldFiles& held = HeldFiles::Get();
  MutexLock guard(held.mu);
  struct stat info = {};
  const bool existed = stat(path.c_str(), &info) == 0;
  if (existed && !S_ISREG(info.st_mode)) {
    return absl::FailedPreconditionError("it is not a regular file; name a file");
  }
  if (existed && held.identities.contains({info.st_dev, info.st_ino})) return HeldByAnother();

  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (descriptor < 0) return OutOfReach(errno);
  std::error_code error;
  const std::filesystem::path resolved = std::filesystem::canonical(path, error);
  if (error || fstat(descriptor, &info) != 0 || flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
    const int cause = error ? error.value() : errno;
    close(descriptor);
    return cause == EWOULDBLOCK ? HeldByAnother() : OutOfReach(cause);
  }
  std::unique_ptr<FileLock> lock(new FileLock);
  lock->descriptor_ = descriptor;
  lock->identity_ = {info.st_dev, info.st_ino};
  lock->path_ = resolved;
  lock->created_ = !existed;
  held.identities.insert(lock->identity_);
  return lock;
}

FileLock::~FileLock() {
  HeldFiles& held = HeldFiles::Get();
  MutexLock guard(held.mu);
  close(descriptor_);
  held.identities.erase(identity_);
}

absl::StatusOr<std::string> FileLock::ReadStart(std::size_t size) const {
  std::string bytes(size, '\0');
  const ssize_t got = pread(descriptor_, bytes.data(), size, 0);
  if (got < 0) return OutOfReach(errno);
  bytes.resize(got);
  return bytes;
}

}  // namespace fairstep::server::sqlite
