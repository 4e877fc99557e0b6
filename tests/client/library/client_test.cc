#include "fairstep/client/client.h"

#include <csignal>
#include <future>

#include "fairstep/proto/convert.h"
#include "fixture.h"

namespace fairstep::client {
namespace {

absl::StatusOr<v1::GetMonitorResponse> Get(const Client& client, const std::string& name) {
  v1::GetMonitorRequest request;
  request.set_name(name);
  return client.GetMonitor(request);
}

TEST(Client, RefusesMalformedAddresses) {
  for (const char* server : {"", "localhost", "localhost:0", "localhost:65536", ":7437", "::1:7437",
                             "http://localhost:7437", "unix:", "localhost:7437,"}) {
    EXPECT_THAT(Client::Create({.server = server}),
                Fails(StatusCode::kInvalidArgument, "HOST:PORT"))
        << server;
  }
  EXPECT_TRUE(Client::Create({.server = "[::1]:7437, localhost:7437,unix:a.sock"}).ok());
}

// Create connects to nothing, so these names are never looked up.
TEST(Client, KeepsATokenFromTravellingUnencrypted) {
  const std::string remote = "127.0.0.1:7437,fairstep.invalid:7437";
  EXPECT_THAT(Client::Create({.server = remote, .token = "t"}),
              Fails(StatusCode::kInvalidArgument, "unencrypted"));
  EXPECT_TRUE(Client::Create({.server = remote, .tls = {.enabled = true}, .token = "t"}).ok());
  EXPECT_TRUE(Client::Create({.server = remote, .token = "t", .insecure = true}).ok());
  EXPECT_TRUE(Client::Create({.token = "t"}).ok());
  EXPECT_THAT(Client::Create({.token = "admin t"}), Fails(StatusCode::kInvalidArgument, "alone"));
}

TEST(Client, PassesOnTheServersCode) {
  const ServerProcess server;
  EXPECT_THAT(Get(server.Connect(), "absent"), Fails(StatusCode::kNotFound, "absent"));
}

TEST(Client, NamesEachAddressThatItCannotReach) {
  const test::ScratchDir folder;
  const std::string prefix = "unix:" + folder.path().string();
  const Client client = Must(Client::Create(
      {.server = prefix + "/one," + prefix + "/two", .retry_for = absl::ZeroDuration()}));
  EXPECT_THAT(Get(client, "m"), testing::AllOf(Fails(StatusCode::kUnavailable, "/one"),
                                               Fails(StatusCode::kUnavailable, "/two"),
                                               Fails(StatusCode::kUnavailable, "start fairstepd")));
}

using ClientTest = MonitorTest;

TEST_F(ClientTest, RetriesUntilTheServerIsBack) {
  const Client hasty = server_.Connect({.retry_for = absl::ZeroDuration()});
  server_.Stop(SIGKILL);
  auto patient =
      std::async(std::launch::async, [&] { return Get(hasty.RetryingFor(absl::Minutes(1)), "m"); });
  EXPECT_THAT(Get(hasty, "m"), Fails(StatusCode::kUnavailable, "cannot reach"));
  server_.Start();
  EXPECT_EQ(Must(patient.get()).monitor().name(), "m");
}

TEST(Client, FailsOverAndStays) {
  ServerProcess first;
  const ServerProcess second;
  const std::string first_uid = first.Create("m").uid();
  const std::string second_uid = second.Create("m").uid();
  const Client client = Must(Client::Create(
      {.server = first.address() + "," + second.address(), .retry_for = absl::ZeroDuration()}));
  EXPECT_EQ(Must(Get(client, "m")).monitor().uid(), first_uid);
  first.Stop(SIGKILL);
  EXPECT_EQ(Must(Get(client, "m")).monitor().uid(), second_uid);
  first.Start();
  EXPECT_EQ(Must(Get(client, "m")).monitor().uid(), second_uid);
}

TEST(Client, PassesAPausedServerEvenForACallThatIsSentOnce) {
  const ServerProcess paused;
  const ServerProcess live;
  live.Create("m");
  paused.Signal(SIGSTOP);
  const Client client = Must(Client::Create({.server = paused.address() + "," + live.address(),
                                             .connect_timeout = absl::Milliseconds(300),
                                             .retry_for = absl::Minutes(1)}));
  v1::IngestBatchRequest request;
  *request.mutable_batch() = ToProto(RandomBatch(10).View());
  request.mutable_batch()->set_monitor("m");
  Must(client.IngestBatch(request));
  EXPECT_EQ(live.Monitor("m").observations(), 10);
}

TEST_F(ClientTest, GivesACallADeadline) {
  const Client client = server_.Connect({.call_timeout = absl::Milliseconds(300)});
  WaitUntil([&] { return Get(client, "m").ok(); });
  server_.Signal(SIGSTOP);
  EXPECT_THAT(Get(client, "m"), Fails(StatusCode::kDeadlineExceeded, "--timeout"));
}

TEST_F(ClientTest, PagesThroughHistory) {
  server_.Publish("m", RandomBatch(100));
  const Client client = server_.Connect();
  v1::SolveRequest again;
  again.set_monitor("m");
  again.set_publish(true);
  again.mutable_settings()->set_min_observations(1);
  for (int i = 0; i < 104; ++i) Must(client.Solve(again));

  std::int64_t expected = 105;
  Must(client.ForEachVersion("m", [&](const v1::VersionSummary& summary) {
    EXPECT_EQ(summary.version(), expected);
    return --expected > 2;
  }));
  EXPECT_EQ(expected, 2);
}

}  // namespace
}  // namespace fairstep::client
