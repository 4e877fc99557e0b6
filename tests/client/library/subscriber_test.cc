#include "fairstep/client/subscriber.h"

#include <csignal>
#include <future>

#include "fixture.h"

namespace fairstep::client {
namespace {

// The next event that is not a heartbeat.
absl::StatusOr<v1::WatchResponse> NextNews(Subscriber& subscriber) {
  while (true) {
    absl::StatusOr<v1::WatchResponse> event = subscriber.Next();
    if (!event.ok() || !event->has_heartbeat()) return event;
  }
}

std::int64_t NextVersion(Subscriber& subscriber) {
  return Must(NextNews(subscriber)).partition().version();
}

class SubscriberTest : public MonitorTest {
 protected:
  SubscriberTest() : MonitorTest({"--versions-kept", "5"}) {}

  void Publish(int versions) {
    for (int i = 0; i < versions; ++i) server_.Publish("m", RandomBatch(1000));
  }
};

TEST_F(SubscriberTest, ResumesAfterRestartsWithNoGapOrRepeat) {
  Publish(2);
  std::vector<bool> connected;
  Subscriber subscriber(server_.Connect(), "m", {.on_connection = [&](const absl::Status& status) {
                          connected.push_back(status.ok());
                        }});
  std::int64_t version = 2;
  EXPECT_EQ(NextVersion(subscriber), version);
  for (const int signal : {SIGKILL, SIGTERM}) {
    server_.Restart(signal);
    Publish(3);
    for (int i = 0; i < 3; ++i) EXPECT_EQ(NextVersion(subscriber), ++version);
  }
  EXPECT_THAT(connected, testing::ElementsAre(false, true, false, true));
}

TEST_F(SubscriberTest, MissesNothingWhenTheOutageComesBeforeTheFirstVersion) {
  Subscriber subscriber(server_.Connect(), "m");
  EXPECT_TRUE(Must(subscriber.Next()).has_heartbeat());
  server_.Restart(SIGKILL);
  Publish(2);
  EXPECT_EQ(NextVersion(subscriber), 1);
}

TEST_F(SubscriberTest, TellsWhatWasSkipped) {
  Publish(1);
  Subscriber subscriber(server_.Connect(), "m");
  EXPECT_EQ(NextVersion(subscriber), 1);
  server_.Restart(SIGKILL);
  Publish(9);
  const v1::Skipped skipped = Must(NextNews(subscriber)).skipped();
  EXPECT_EQ(skipped.first_version(), 2);
  EXPECT_EQ(skipped.last_version(), 5);
  server_.Restart(SIGKILL);
  for (int version = 6; version <= 10; ++version) EXPECT_EQ(NextVersion(subscriber), version);
}

TEST_F(SubscriberTest, EndsWhenTheMonitorIsCreatedAnewDuringAnOutage) {
  Publish(1);
  Subscriber subscriber(server_.Connect(), "m");
  EXPECT_EQ(NextVersion(subscriber), 1);
  server_.Restart(SIGKILL);
  server_.Delete("m");
  server_.Create("m");
  Publish(2);
  EXPECT_THAT(NextNews(subscriber), Fails(StatusCode::kNotFound, "deleted"));
  EXPECT_THAT(subscriber.Next(), Fails(StatusCode::kNotFound, "deleted"));
}

TEST_F(SubscriberTest, TakesMissingHeartbeatsForAnOutage) {
  std::string outage;
  Subscriber subscriber(server_.Connect(), "m",
                        {.heartbeat_interval = absl::Milliseconds(100),
                         .on_connection = [&](const absl::Status& status) {
                           if (status.ok()) return;
                           outage = status.ToString();
                           server_.Signal(SIGCONT);
                           Publish(1);
                         }});
  Must(subscriber.Next());
  server_.Signal(SIGSTOP);
  EXPECT_EQ(NextVersion(subscriber), 1);
  EXPECT_THAT(outage, testing::HasSubstr("no heartbeat"));
}

TEST_F(SubscriberTest, GivesUpAfterALongOutage) {
  Subscriber subscriber(server_.Connect(), "m", {.retry_for = absl::Milliseconds(100)});
  Must(subscriber.Next());
  server_.Stop(SIGKILL);
  EXPECT_THAT(NextNews(subscriber), Fails(StatusCode::kUnavailable, "gave up"));
}

TEST_F(SubscriberTest, CanBeCancelledWhileItReadsOrReconnects) {
  for (const bool outage : {false, true}) {
    Subscriber subscriber(server_.Connect(), "m");
    Must(subscriber.Next());
    if (outage) server_.Stop(SIGKILL);
    auto waiting = std::async(std::launch::async, [&] { return NextNews(subscriber); });
    EXPECT_EQ(waiting.wait_for(std::chrono::milliseconds(20)), std::future_status::timeout);
    subscriber.Cancel();
    EXPECT_THAT(waiting.get(), Fails(StatusCode::kCancelled, ""));
  }
}

}  // namespace
}  // namespace fairstep::client
