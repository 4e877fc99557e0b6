// What the library's tests start from.
#pragma once

#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

#include "fairstep/tests/support/status.h"
#include "server_process.h"

namespace fairstep::client {

using absl::StatusCode;
using test::Fails;
using test::Must;
using test::RandomBatch;
using test::ServerProcess;
using test::WaitUntil;

// A server with the monitor "m", as ServerProcess::Create makes it.
class MonitorTest : public testing::Test {
 protected:
  explicit MonitorTest(std::vector<std::string> flags = {}) : server_(std::move(flags)) {
    server_.Create("m");
  }

  ServerProcess server_;
};

}  // namespace fairstep::client
