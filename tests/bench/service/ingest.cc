#include <fmt/core.h>

#include <thread>

#include "absl/time/clock.h"
#include "common.h"
#include "fairstep/tests/bench/service/loads.h"

namespace fairstep::bench {
namespace {

void Reshape(const std::string& shape, std::mt19937_64& random, v1::Batch& batch) {
  const auto fill = [&](v1::GroupColumn& column, int groups) {
    column.Clear();
    for (int i = 0; i < groups; ++i) column.add_dictionary(std::to_string(i));
    for (int row = 0; row < batch.scores_size(); ++row) column.add_indexes(random() % groups);
  };
  if (shape == "timed") {
    const std::int64_t now = absl::ToUnixMicros(absl::Now());
    for (int row = 0; row < batch.scores_size(); ++row) {
      batch.add_counts(1 + random() % 3);
      batch.add_times_unix_micros(now + row);
    }
  } else if (shape == "attributes") {
    fill(*batch.add_groups(), 2);
    batch.mutable_groups(0)->set_attribute("a");
    batch.mutable_groups(1)->set_attribute("b");
  } else if (shape == "wide") {
    fill(*batch.mutable_groups(0), 256);
  } else {
    FAIRSTEP_CHECK(shape == "plain");
  }
}

}  // namespace

void Ingest(const std::string& server, const std::string& monitor, int batch_size,
            std::int64_t rows, const std::string& shape) {
  // Made beforehand and sent in a cycle: many times more scores than the grid has slots.
  constexpr int kDistinctRows = 2'000'000;

  std::mt19937_64 random(rows);
  const std::string producer = std::to_string(std::random_device()());
  std::vector<v1::IngestRequest> batches(std::min<std::int64_t>(rows, kDistinctRows) / batch_size);
  for (v1::IngestRequest& request : batches) {
    request = RandomBatch(random, monitor, batch_size);
    Reshape(shape, random, *request.mutable_batch());
    request.mutable_batch()->set_producer_id(producer);
  }

  Stub stub(Connect(server));
  grpc::ClientContext context;
  const auto stream = stub.Ingest(&context);
  const std::int64_t count = (rows + batch_size - 1) / batch_size;
  const Clock::time_point start = Clock::now();
  std::thread writer([&] {
    for (std::int64_t i = 0; i < count; ++i) {
      v1::IngestRequest& request = batches[i % batches.size()];
      request.mutable_batch()->set_sequence(i + 1);
      FAIRSTEP_CHECK(stream->Write(request));
    }
    stream->WritesDone();
  });
  std::int64_t acknowledged = 0;
  for (v1::IngestResponse response; stream->Read(&response);) {
    acknowledged += response.acknowledgements_size();
  }
  const double seconds = Seconds(Clock::now() - start);
  writer.join();
  FAIRSTEP_CHECK(stream->Finish().ok() && acknowledged == count);
  fmt::print("{{\"rate\": {}}}\n", static_cast<double>(count * batch_size) / seconds);
}

}  // namespace fairstep::bench
