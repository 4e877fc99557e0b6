#include "fairstep/server/monitor/draft.h"

#include <fmt/core.h>

#include <set>

#include "fairstep/core/status.h"
#include "fairstep/core/text.h"
#include "fairstep/proto/convert.h"
#include "fairstep/server/base/detached.h"

namespace fairstep::server {
namespace {

absl::Status CheckEnvelope(const v1::Batch& batch, const Monitor& monitor) {
  if (!batch.monitor().empty() && batch.monitor() != monitor.name()) {
    return absl::InvalidArgumentError(
        fmt::format("a batch for {} came on a stream for {}; open a stream for each monitor",
                    Quoted(batch.monitor()), Quoted(monitor.name())));
  }
  if (!batch.monitor_uid().empty() && batch.monitor_uid() != monitor.uid()) {
    return DeletedError(monitor.name());
  }
  if (batch.producer_id().empty() ? batch.sequence() != 0 : batch.sequence() < 1) {
    return absl::InvalidArgumentError(
        "producer_id and sequence go together; give both, with sequence from 1, or neither");
  }
  return ValidateProducerId(batch.producer_id());
}

absl::Status GapError(const v1::Batch& batch, std::int64_t counted) {
  if (counted == 0) {
    return absl::FailedPreconditionError(fmt::format(
        "the producer {} sent sequence {}, but is new or no longer remembered; start at 1",
        Quoted(batch.producer_id()), batch.sequence()));
  }
  return absl::FailedPreconditionError(
      fmt::format("the producer {} sent sequence {}, which leaves a gap; resend from {}",
                  Quoted(batch.producer_id()), batch.sequence(), counted + 1));
}

}  // namespace

absl::Status ValidateProducerId(const std::string& producer_id) {
  if (producer_id.size() <= kMaxNameBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      fmt::format("the producer id is {} bytes, over the limit of {} bytes; shorten it",
                  producer_id.size(), kMaxNameBytes));
}

absl::Status AfterRefusalError() {
  return absl::AbortedError("an earlier batch of this stream was refused; send again on a new one");
}

absl::StatusOr<Append> Draft::Prepare(Store& store, absl::Time now) {
  while (true) {
    Append append = Compose(now);
    // A refused first batch leaves no move for the store to check, yet it may be a duplicate that
    // only a limit refused. So the store is asked.
    bool supposed_wrongly = false;
    for (const Append::Move& move : append.moves) {
      if (move.to > 0 || sequences_.contains(move.producer)) continue;
      FAIRSTEP_ASSIGN_OR_RETURN(const std::int64_t stored,
                                store.Sequence(append.uid, move.producer));
      sequences_[move.producer] = stored;
      supposed_wrongly |= stored != 0;
    }
    if (supposed_wrongly) continue;
    std::erase_if(append.moves, [](const Append::Move& move) { return move.to == 0; });
    return append;
  }
}

Append Draft::Compose(absl::Time now) {
  Ledger::Start start = monitor_->ledger().StartCommit(now);
  Moves moves;
  std::set<const Source*> failed;
  for (PendingBatch* pending : batches_) {
    const Source* source = pending->source.get();
    pending->status =
        failed.contains(source) ? AfterRefusalError() : Take(*pending, start.counter, moves);
    if (!pending->status.ok()) failed.insert(source);
  }

  increment_ = std::move(start.counter).Finish();
  Append append{.uid = monitor_->uid(),
                .revision = start.head.revision,
                .position = start.head.position,
                .known_groups = increment_.known_groups,
                .new_groups = static_cast<int>(increment_.new_groups.size()),
                .observations = increment_.observations()};
  if (append.observations > 0) append.increment = Encode(increment_);
  for (auto& [producer, move] : moves) append.moves.push_back(std::move(move));
  return append;
}

absl::Status Draft::Take(PendingBatch& pending, Counter& counter, Moves& moves) const {
  const v1::Batch& batch = *pending.batch;
  FAIRSTEP_RETURN_IF_ERROR(CheckEnvelope(batch, *monitor_));

  Append::Move* move = nullptr;
  if (!batch.producer_id().empty()) {
    const auto [entry, is_new] = moves.try_emplace(batch.producer_id());
    move = &entry->second;
    if (is_new) {
      const auto told = sequences_.find(batch.producer_id());
      const std::int64_t from = told == sequences_.end() ? batch.sequence() - 1 : told->second;
      *move = {batch.producer_id(), from, from};
    }
    if (batch.sequence() - 1 > move->to) return GapError(batch, move->to);
  }

  const bool duplicate = move != nullptr && batch.sequence() <= move->to;
  const BatchView view = ViewOf(batch);
  FAIRSTEP_ASSIGN_OR_RETURN(BatchReport report,
                            duplicate ? counter.Inspect(view) : counter.Add(view));
  if (move != nullptr && !duplicate) move->to = batch.sequence();
  pending.receipt = {batch.sequence(), duplicate, std::move(report)};
  return absl::OkStatus();
}

void Draft::Learn(const Append& append, const AppendResult& result) {
  for (std::size_t i = 0; i < result.sequences.size(); ++i) {
    sequences_[append.moves[i].producer] = result.sequences[i];
  }
}

void Draft::Applied(const Append& append, const AppendResult& result) {
  if (append.increment.empty()) return;
  if (monitor_->ledger().Apply(result.position, increment_, append.increment.size())) {
    monitor_->Changed();
  } else {
    monitor_->CatchUpSoon();
  }
}

void Draft::Refuse(const absl::Status& status) {
  for (PendingBatch* pending : batches_) pending->status = Detached(status);
}

}  // namespace fairstep::server
