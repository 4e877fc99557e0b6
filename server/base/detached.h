// Errors that cross threads.
#pragma once

#include "absl/status/status.h"

namespace fairstep::server {

// A copy of `status` that is safe to hand to another thread under ThreadSanitizer, which cannot see
// the reference count that ordinary copies share.
inline absl::Status Detached(const absl::Status& status) {
  return {status.code(), status.message()};
}

}  // namespace fairstep::server
