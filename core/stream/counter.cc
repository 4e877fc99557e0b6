#include "fairstep/core/stream/counter.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fairstep/core/status.h"
#include "fairstep/core/stream/scans.h"

namespace fairstep {
namespace {

absl::Status CheckLength(std::string_view column, std::size_t length, std::size_t rows) {
  if (length == rows) return absl::OkStatus();
  return absl::InvalidArgumentError(
      fmt::format("there are {} scores but {} {}; send one for each row", rows, length, column));
}

}  // namespace

Counter::Counter(const Settings& settings, const Counts& base, absl::Time now, std::int64_t room)
    : window_(settings.window),
      overlap_(GroupsOverlap(settings)),
      arrival_micros_(absl::ToUnixMicros(now)),
      earliest_micros_(window_.StartOf(window_.FirstPane(now))),
      latest_micros_(window_.LatestMicros(now)),
      room_(room),
      known_groups_(static_cast<int>(base.groups().size())),
      groups_(settings, base.groups()),
      edges_(base.kept_edges()),
      levels_(base.PaneLevels()) {}

std::optional<RowFault> Counter::FaultOf(const BatchView& batch, std::size_t row) const {
  if (!std::isfinite(batch.scores[row])) return RowFault::kScoreNotFinite;
  for (const BatchView::GroupColumn& column : batch.groups) {
    if (column.indexes[row] >= column.dictionary.size()) return RowFault::kUnknownGroupIndex;
  }
  if (!batch.counts.empty() && batch.counts[row] < 0) return RowFault::kNegativeCount;
  if (window_.bounded() && !batch.times.empty() && batch.times[row] != 0) {
    if (batch.times[row] < earliest_micros_) return RowFault::kBeforeWindow;
    if (batch.times[row] > latest_micros_) return RowFault::kInFuture;
  }
  return std::nullopt;
}

bool Counter::AllRowsCount(const BatchView& batch) const {
  const auto rows = static_cast<std::int64_t>(batch.scores.size());
  if (rows == 0) return true;
  for (const BatchView::GroupColumn& column : batch.groups) {
    if (!AllBelow(column.indexes, column.dictionary.size())) return false;
  }
  // The bound on counts keeps their sum from overflowing.
  return AllFinite(batch.scores) && AllWithin(batch.counts, 1, kMaxObservations / rows) &&
         (!window_.bounded() || AllWithin(batch.times, earliest_micros_, latest_micros_));
}

absl::StatusOr<Counter::Checked> Counter::Check(const BatchView& batch) const {
  const std::size_t rows = batch.scores.size();
  FAIRSTEP_RETURN_IF_ERROR(CheckLength("labels", batch.labels.size(), rows));
  if (!batch.counts.empty()) {
    FAIRSTEP_RETURN_IF_ERROR(CheckLength("counts", batch.counts.size(), rows));
  }
  if (!batch.times.empty()) {
    FAIRSTEP_RETURN_IF_ERROR(CheckLength("times", batch.times.size(), rows));
  }
  FAIRSTEP_RETURN_IF_ERROR(groups_.Check(batch.groups, rows));

  Checked checked;
  BatchReport& report = checked.report;
  if (AllRowsCount(batch)) {
    report.observations = batch.counts.empty()
                              ? static_cast<std::int64_t>(rows)
                              : std::reduce(batch.counts.begin(), batch.counts.end());
    return checked;
  }
  checked.skip.resize(rows);
  for (std::size_t row = 0; row < rows; ++row) {
    const std::int64_t count = batch.counts.empty() ? 1 : batch.counts[row];
    const std::optional<RowFault> fault = FaultOf(batch, row);
    checked.skip[row] = fault || count == 0 ? 1 : 0;
    if (!fault) {
      // Stops just past the limit, so that it cannot overflow.
      report.observations += std::min(count, kMaxObservations + 1 - report.observations);
    } else if (++report.rejected_rows <= BatchReport::kMaxListed) {
      report.rejected.push_back({row, *fault});
    }
  }
  return checked;
}

absl::StatusOr<BatchReport> Counter::Inspect(const BatchView& batch) const {
  FAIRSTEP_ASSIGN_OR_RETURN(Checked checked, Check(batch));
  return std::move(checked.report);
}

absl::StatusOr<BatchReport> Counter::Add(const BatchView& batch) {
  FAIRSTEP_ASSIGN_OR_RETURN(Checked checked, Check(batch));
  if (checked.report.observations > room_) {
    return absl::ResourceExhaustedError(fmt::format(
        "the batch would pass the limit of 2^53 observations a monitor, with room for {} more; "
        "check its counts, or create a new monitor",
        room_));
  }
  FAIRSTEP_ASSIGN_OR_RETURN(const GroupColumns::Layers layers,
                            groups_.Assign(batch.groups, checked.skip));
  room_ -= checked.report.observations;
  if (checked.report.observations > 0) CountRows(batch, checked, layers);
  return std::move(checked.report);
}

Counter::Pane& Counter::PaneNumbered(std::int64_t number) {
  auto found = panes_.find(number);
  if (found == panes_.end()) {
    found = panes_.emplace(number, Pane{0, GridBuilder(levels_[number], edges_)}).first;
  }
  found->second.builder.Widen(static_cast<int>(groups_.names().size()) + 1);
  return found->second;
}

void Counter::CountRows(const BatchView& batch, const Checked& checked,
                        const GroupColumns::Layers& layers) {
  const std::size_t rows = batch.scores.size();
  const bool timed = window_.bounded() && !batch.times.empty();
  const auto skipped = [&](std::size_t row) { return !checked.skip.empty() && checked.skip[row]; };
  const auto time_of = [&](std::size_t row) {
    return timed && batch.times[row] != 0 ? batch.times[row] : arrival_micros_;
  };
  // Each run is of neighbouring rows that count, and in the same pane.
  for (std::size_t first = 0, end = 0; first < rows; first = end) {
    end = first + 1;
    if (skipped(first)) continue;
    const std::int64_t number = window_.PaneOf(time_of(first));
    const std::size_t limit = std::min(rows, first + GridBuilder::kRun);
    if (!timed && checked.skip.empty()) end = limit;
    while (end < limit && !skipped(end) && window_.Holds(number, time_of(end))) ++end;
    CountRun(batch, layers, first, end - first, PaneNumbered(number));
  }
}

void Counter::CountRun(const BatchView& batch, const GroupColumns::Layers& layers,
                       std::size_t first, std::size_t size, Pane& pane) const {
  const GridBuilder::Rows rows = pane.builder.RowsOf(batch.scores.subspan(first, size));
  const std::uint8_t* const labels = &batch.labels[first];
  const auto add_all = [&](auto count_of) {
    const auto add = [&](std::size_t i, int column) {
      rows.Add(i, column, count_of(i), labels[i] != 0);
    };
    for (std::size_t i = 0; i < size; ++i) pane.observations += count_of(i);
    if (!overlap_ && !layers.empty()) {
      const std::uint16_t* const columns = &layers.front()[first];
      for (std::size_t i = 0; i < size; ++i) add(i, columns[i]);
      return;
    }
    for (std::size_t i = 0; i < size; ++i) add(i, 0);
    for (const std::vector<std::uint16_t>& layer : layers) {
      for (std::size_t i = 0; i < size; ++i) {
        if (layer[first + i] != 0) add(i, layer[first + i]);
      }
    }
  };
  if (batch.counts.empty()) {
    add_all([](std::size_t) { return 1; });
  } else {
    add_all([&](std::size_t i) { return batch.counts[first + i]; });
  }
}

Increment Counter::Finish() && {
  const std::vector<std::string>& names = groups_.names();
  Increment increment{.time = absl::FromUnixMicros(arrival_micros_),
                      .known_groups = known_groups_,
                      .new_groups = {names.begin() + known_groups_, names.end()}};
  for (auto& [number, pane] : panes_) {
    increment.panes.push_back({number, pane.observations, std::move(pane.builder).Finish()});
  }
  return increment;
}

}  // namespace fairstep
