// A power cut under the whole monitor layer: what counts is the batches that were acknowledged and
// the versions that were seen.
#include <condition_variable>
#include <mutex>

#include "fairstep/server/log/log.h"
#include "fairstep/server/monitor/service.h"
#include "fairstep/server/store/sqlite/sqlite_store.h"
#include "fairstep/tests/support/files.h"
#include "faulty_disk.h"
#include "helpers.h"

namespace fairstep::server {
namespace {

constexpr int kRowsPerBatch = 40;

std::shared_ptr<v1::Batch> NumberedBatch(const std::string& producer, std::int64_t sequence) {
  auto batch = std::make_shared<v1::Batch>();
  batch->set_monitor("m");
  batch->set_producer_id(producer);
  batch->set_sequence(sequence);
  for (int row = 0; row < kRowsPerBatch; ++row) {
    batch->add_scores(row);
    batch->add_labels(row * sequence % 7 < 3);
  }
  return batch;
}

// Keeps a few batches in flight until one is refused, and returns how many were acknowledged.
std::int64_t SendUntilRefused(Service& service, const std::string& producer) {
  struct Progress {
    std::mutex mu;
    std::condition_variable changed;
    std::int64_t acknowledged = 0;
    std::int64_t refused = 0;
  };
  const auto progress = std::make_shared<Progress>();
  const auto stream = service.Ingest([progress](const IngestStream::Answers& answers) {
    const std::lock_guard lock(progress->mu);
    progress->acknowledged += std::ssize(answers.receipts);
    progress->refused += answers.refused;
    progress->changed.notify_all();
  });
  for (std::int64_t sequence = 1;; ++sequence) {
    stream->Add(NumberedBatch(producer, sequence));
    std::unique_lock lock(progress->mu);
    progress->changed.wait(
        lock, [&] { return progress->refused > 0 || progress->acknowledged + 2 > sequence; });
    if (progress->refused > 0) return progress->acknowledged;
  }
}

// Cuts the power under two producers, and counts what is then missing of all that was confirmed.
std::int64_t LostInPowerCut(int operations, unsigned seed, bool skip_syncs) {
  SetUpLogging(LogLevel::kError, LogFormat::kText);
  const test::ScratchDir before;
  test::FaultyDisk disk;
  const auto store = Must(OpenSqliteStore(before / "store.db", {}, disk.name()));
  const auto service = Must(Service::Open(*store, {}));
  v1::CreateMonitorRequest create;
  create.set_name("m");
  create.mutable_settings()->set_bins(3);
  const std::string uid = Must(service->CreateMonitor(create)).monitor().uid();

  disk.skip_syncs = skip_syncs;
  disk.CutPowerAfter(operations);
  std::int64_t from_b = 0;
  std::thread other([&] { from_b = SendUntilRefused(*service, "b"); });
  const std::int64_t from_a = SendUntilRefused(*service, "a");
  other.join();
  const std::int64_t seen = service->Stats().monitors.at(0).monitor.version();

  const test::ScratchDir after;
  disk.SaveSurvivors(after.path(), seed);
  const auto found = Must(OpenSqliteStore(after / "store.db"));
  const std::int64_t a = Must(found->Sequence(uid, "a"));
  const std::int64_t b = Must(found->Sequence(uid, "b"));
  const std::int64_t version = Must(found->Heads()).at(0).version;
  EXPECT_EQ(Must(Service::Open(*found, {}))->Stats().monitors.at(0).monitor.observations(),
            (a + b) * kRowsPerBatch);
  const auto missing = [](std::int64_t had, std::int64_t has) { return had > has ? had - has : 0; };
  return missing(from_a, a) + missing(from_b, b) + missing(seen, version);
}

TEST(PowerCut, LosesNoAcknowledgedBatchAndNoSeenVersion) {
  for (int i = 0; i < 24; ++i) {
    EXPECT_EQ(LostInPowerCut(11 * i, /*seed=*/i % 2 * i, /*skip_syncs=*/false), 0) << i;
  }
}

TEST(PowerCut, WouldCatchAStoreThatDoesNotSync) {
  EXPECT_GT(LostInPowerCut(200, /*seed=*/0, /*skip_syncs=*/true), 0);
}

}  // namespace
}  // namespace fairstep::server
