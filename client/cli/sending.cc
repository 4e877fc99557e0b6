#include "fairstep/client/cli/sending.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/time/clock.h"
#include "fairstep/client/cli/command.h"
#include "fairstep/client/cli/monitor_view.h"
#include "fairstep/client/cli/output.h"

namespace fairstep::cli {
namespace {

constexpr absl::Duration kLongestWaitForSolve = absl::Seconds(10);

}  // namespace

std::string ConnectionNotice(const absl::Status& status) {
  return status.ok() ? "connected again" : fmt::format("retrying: {}", MessageOf(status));
}

void DeclareProducerFlags(Flags& flags, client::ProducerOptions& options) {
  flags.Duration("--retry-for", "Give up after an outage this long (default 5m)",
                 options.retry_for);
  options.on_connection = [](const absl::Status& status) { Notice(ConnectionNotice(status)); };
}

absl::StatusOr<v1::Monitor> AwaitSolve(const client::Client& client, const std::string& name) {
  const absl::Time start = absl::Now();
  while (true) {
    FAIRSTEP_ASSIGN_OR_RETURN(v1::Monitor monitor, GetMonitor(client, name));
    const absl::Duration waited = absl::Now() - start;
    if (!monitor.solving() || waited >= kLongestWaitForSolve) return monitor;
    if (waited > absl::Milliseconds(300)) ShowStatus("Solving");
    absl::SleepFor(std::clamp(waited / 4, absl::Milliseconds(2), absl::Milliseconds(200)));
  }
}

absl::Status PrintIngested(const client::Client& client, const std::string& name,
                           const client::ProducerStats& stats, bool json) {
  const bool nothing_new = stats.rows > 0 && stats.rows_passed_over == stats.rows;
  // The rows are safe by now, so a failure here must not look like a failed ingest.
  const absl::StatusOr<v1::Monitor> monitor = AwaitSolve(client, name);
  if (json) {
    v1::Acknowledgement total;
    total.set_duplicate(nothing_new);
    total.set_observations(stats.observations);
    total.set_rejected_rows(stats.rows_rejected);
    return PrintJson(total);
  }
  const std::string counted = nothing_new
                                  ? "Added nothing."
                                  : "Ingested " + Counted(stats.observations, "observation") + ".";
  return Print(counted + (monitor.ok() ? " " + StateSentence(*monitor) : "") + "\n");
}

}  // namespace fairstep::cli
