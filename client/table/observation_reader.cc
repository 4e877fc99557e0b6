#include "fairstep/client/table/observation_reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "fairstep/client/table/groups.h"
#include "fairstep/client/table/labels.h"
#include "fairstep/client/table/table.h"
#include "fairstep/client/table/times.h"
#include "fairstep/core/status.h"
#include "fairstep/core/text.h"

namespace fairstep::table {
namespace {

// The wanted columns are the score, these two, the groups, and the time if it is read.
constexpr std::size_t kLabelColumn = 1;
constexpr std::size_t kCountColumn = 2;
constexpr std::size_t kFirstGroupColumn = 3;

bool ReadsTime(const ReadOptions& options) { return options.time || options.windowed; }

absl::StatusOr<std::vector<Wanted>> ObservationColumns(const ReadOptions& options) {
  if (options.attributes.empty() && options.groups.size() > 1) {
    return absl::InvalidArgumentError(
        "several --group columns need a monitor with an --attribute for each");
  }
  std::vector<Wanted> wanted = {{"--score ", options.score, "score", true},
                                {"--label ", options.label, "label", true},
                                {"--count ", options.count, "count", false}};
  FAIRSTEP_ASSIGN_OR_RETURN(const std::vector<Wanted> groups, GroupColumns(options, true));
  wanted.insert(wanted.end(), groups.begin(), groups.end());
  // A default gives way to a column that the user has put to another use.
  const bool count_taken = std::any_of(wanted.begin(), wanted.end(), [](const Wanted& column) {
    return column.required && column.key == "count";
  });
  if (count_taken && !options.count) wanted[kCountColumn].key = " ";
  if (ReadsTime(options)) wanted.emplace_back("--time ", options.time, "time", false);
  return wanted;
}

}  // namespace

class ObservationReader::Impl {
 public:
  Impl(std::unique_ptr<Table> table, LabelReader labels, TimeReader times)
      : table_(std::move(table)), labels_(std::move(labels)), times_(times) {
    const ReadOptions& options = table_->options();
    std::size_t column = kFirstGroupColumn;
    for (const std::string& attribute :
         options.attributes.empty() ? std::vector<std::string>{""} : options.attributes) {
      if (table_->Has(column)) {
        groups_.push_back({column, attribute, GroupReader(attribute, options, table_->notices())});
      }
      ++column;
    }
    if (ReadsTime(options) && table_->Has(column)) time_column_ = column;
  }

  absl::StatusOr<bool> Next(Batch& batch) {
    FAIRSTEP_RETURN_IF_ERROR(failure_);
    Resize(batch, kBatchRows);
    std::size_t rows = 0;
    const absl::Status verdict = ended_ ? absl::OkStatus() : Fill(batch, rows);
    if (!verdict.ok()) {
      failure_ = table_->Reject(verdict);
      // What cannot be read again would lose the rows before the error.
      if (rows == 0 || table_->rereadable()) return failure_;
    }
    Resize(batch, rows);
    if (std::all_of(batch.counts.begin(), batch.counts.end(), [](auto n) { return n == 1; })) {
      batch.counts.clear();
    }
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      batch.groups[i].attribute = groups_[i].attribute;
      batch.groups[i].dictionary = groups_[i].reader.names();
    }
    rows_ += static_cast<std::int64_t>(rows);
    table_->ReportProgress(rows_);
    if (ended_ && !std::exchange(said_totals_, true)) SayTotals();
    return rows > 0;
  }

  const Table& table() const { return *table_; }
  std::span<const std::int64_t> lines() const { return lines_; }
  std::int64_t rows() const { return rows_; }

 private:
  struct GroupColumn {
    std::size_t column;
    std::string attribute;
    GroupReader reader;
  };

  void Resize(Batch& batch, std::size_t rows) {
    batch.scores.resize(rows);
    batch.labels.resize(rows);
    batch.counts.resize(table_->Has(kCountColumn) ? rows : 0);
    batch.times.resize(time_column_ ? rows : 0);
    batch.groups.resize(groups_.size());
    for (Batch::GroupColumn& column : batch.groups) column.indexes.resize(rows);
    lines_.resize(rows);
  }

  // Stops at a verdict that cannot be skipped. Inlining it all keeps the statuses in registers.
  [[gnu::flatten]] absl::Status Fill(Batch& batch, std::size_t& rows) {
    while (rows < kBatchRows) {
      FAIRSTEP_ASSIGN_OR_RETURN(const Step step, table_->Next(rows == 0 ? kForever : kNoWait));
      ended_ = step == Step::kEnd;
      if (step != Step::kData) break;
      absl::Status verdict = ReadRow(batch, rows);
      if (verdict.ok()) continue;
      // Rows that an ambiguity puts in doubt are held back.
      if (!IsBadValue(verdict)) rows = 0;
      if (!IsBadValue(verdict) || !table_->options().skip_invalid) return verdict;
      FAIRSTEP_RETURN_IF_ERROR(table_->Reject(verdict));
    }
    return absl::OkStatus();
  }

  // Writes row `rows` of the batch, and counts it if it is complete.
  absl::Status ReadRow(Batch& batch, std::size_t& rows) {
    Table& table = *table_;
    const std::size_t row = rows;
    FAIRSTEP_RETURN_IF_ERROR(table.CheckShape());
    std::optional<double> score;
    FAIRSTEP_RETURN_IF_ERROR(table.ReadScore(score));
    std::uint8_t label = LabelReader::kNoLabel;
    if (score) FAIRSTEP_RETURN_IF_ERROR(table.Read(kLabelColumn, labels_, label));
    if (label == LabelReader::kNoLabel) {
      table.CountIncomplete();
      return absl::OkStatus();
    }
    if (!batch.counts.empty()) {
      batch.counts[row] = 1;
      if (table.cell(kCountColumn).kind != Cell::kAbsent) {
        FAIRSTEP_RETURN_IF_ERROR(table.Read(kCountColumn, table.numbers(), batch.counts[row]));
      }
    }
    if (time_column_) FAIRSTEP_RETURN_IF_ERROR(table.Read(*time_column_, times_, batch.times[row]));
    // Last, so that a row that is left out adds no name.
    Batch::GroupColumn* out = batch.groups.data();
    for (GroupColumn& group : groups_) {
      FAIRSTEP_RETURN_IF_ERROR(table.Read(group.column, group.reader, out++->indexes[row]));
    }
    batch.scores[row] = *score;
    batch.labels[row] = label;
    lines_[row] = table.record().line;
    ++rows;
    return absl::OkStatus();
  }

  void SayTotals() {
    constexpr std::int64_t kFewGroups = 20;
    table_->SayTotals("skipped for having no score or no label yet");
    if (rows_ + table_->rows_left_out() == 0) {
      table_->notices().Say("has a header but no rows");
    }
    const std::optional<std::string>& positive = table_->options().positive;
    if (positive && rows_ > 0 && !labels_.saw_positive()) {
      table_->notices().Say(
          fmt::format("no row has the label {}; check --positive", Quoted(*positive)));
    }
    for (const GroupColumn& group : groups_) {
      const auto names = static_cast<std::int64_t>(group.reader.names().size()) - 1;
      if (names == 0 && rows_ > 0 && table_->layout().format != Format::kJsonLines) {
        table_->notices().Say(fmt::format("the column {} is empty, so no row has a group",
                                          Quoted(table_->NameOf(group.column))));
      }
      if (names <= kFewGroups || names * 10 < rows_ * 9) continue;
      table_->notices().Say(fmt::format(
          "the column {} has {} groups in {} rows, so it may be an id; --group picks another",
          Quoted(table_->NameOf(group.column)), names, rows_));
    }
  }

  const std::unique_ptr<Table> table_;
  LabelReader labels_;
  TimeReader times_;
  std::optional<std::size_t> time_column_;
  std::vector<GroupColumn> groups_;

  std::vector<std::int64_t> lines_;
  std::int64_t rows_ = 0;
  bool ended_ = false;
  bool said_totals_ = false;
  absl::Status failure_;
};

absl::StatusOr<ObservationReader> ObservationReader::Open(const std::string& path,
                                                          ReadOptions options) {
  FAIRSTEP_ASSIGN_OR_RETURN(std::vector<Wanted> wanted, ObservationColumns(options));
  FAIRSTEP_ASSIGN_OR_RETURN(LabelReader labels, LabelReader::Create(options));
  FAIRSTEP_ASSIGN_OR_RETURN(const TimeReader times, TimeReader::Create(options));
  FAIRSTEP_ASSIGN_OR_RETURN(auto table, Table::Open(path, std::move(options), std::move(wanted)));
  return ObservationReader(std::make_unique<Impl>(std::move(table), std::move(labels), times));
}

ObservationReader::ObservationReader(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
ObservationReader::ObservationReader(ObservationReader&&) noexcept = default;
ObservationReader& ObservationReader::operator=(ObservationReader&&) noexcept = default;
ObservationReader::~ObservationReader() = default;

absl::StatusOr<bool> ObservationReader::Next(Batch& batch) { return impl_->Next(batch); }
std::span<const std::int64_t> ObservationReader::lines() const { return impl_->lines(); }
bool ObservationReader::rereadable() const { return impl_->table().rereadable(); }
Progress ObservationReader::progress() const { return impl_->table().progress(impl_->rows()); }

}  // namespace fairstep::table
