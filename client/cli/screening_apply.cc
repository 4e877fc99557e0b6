#include <cmath>
#include <functional>
#include <sstream>
#include <utility>

#include "fairstep/client/cli/commands.h"
#include "fairstep/client/cli/input.h"
#include "fairstep/client/cli/output.h"
#include "fairstep/client/cli/screening_source.h"
#include "fairstep/client/table/row_writer.h"
#include "fairstep/core/screen/scorer.h"
#include "fairstep/proto/convert.h"
#include "fairstep/proto/screening.h"

namespace fairstep::cli {
namespace {

// Gives each row to `use`, and calls `flush` after every `flush_rows`, whenever a pipe is idle, and
// at the end. Rows before a bad one are flushed too.
template <typename Use, typename Flush>
absl::Status StreamCandidates(table::RowReader& reader, int flush_rows, Use use, Flush flush) {
  table::Row row;
  int held = 0;
  const std::function<absl::Status()> flush_held = [&] {
    return std::exchange(held, 0) > 0 ? flush() : absl::OkStatus();
  };
  for (bool first = true;; first = false) {
    if (held == flush_rows) FAIRSTEP_RETURN_IF_ERROR(flush_held());
    const absl::StatusOr<bool> more = reader.Next(row, flush_held);
    if (!more.ok() || !*more) {
      // An input with no rows still gets its header, or its empty answer.
      if (held > 0 || (first && more.ok())) FAIRSTEP_RETURN_IF_ERROR(flush());
      return more.status();
    }
    use(row);
    ++held;
  }
}

absl::Status ApplyAsRows(table::RowReader& reader, const table::Layout& layout,
                         const Scorer& scorer, std::int64_t version) {
  constexpr int kRowsPerWrite = 1024;
  std::ostringstream text;
  table::RowWriter writer(text, layout, {"cell", "calibrated_score", "partition_version"});
  const auto use = [&](const table::Row& row) {
    if (!row.score) return writer.Write(row, {std::monostate(), std::monostate(), version});
    const Scored scored = scorer.Score(*row.score);
    writer.Write(row, {std::int64_t{scored.cell}, scored.calibrated, version});
  };
  return StreamCandidates(reader, kRowsPerWrite, use, [&] {
    FAIRSTEP_RETURN_IF_ERROR(writer.Flush());
    return Print(std::exchange(text, {}).view());
  });
}

absl::Status ApplyAsJson(table::RowReader& reader, const Scorer& scorer, std::int64_t version) {
  v1::ApplyResponse answer;
  const auto use = [&](const table::Row& row) {
    // A row with no score keeps its place, so that entries line up with rows.
    const Scored scored = scorer.Score(row.score.value_or(std::nan("")));
    answer.add_cells(scored.cell);
    answer.add_calibrated_scores(scored.calibrated);
  };
  return StreamCandidates(reader, kMaxApplyScores, use, [&] {
    answer.set_version(version);
    return PrintJson(std::exchange(answer, {}));
  });
}

class ApplyCommand : public Command {
 public:
  Help help() const override {
    return {"apply",
            "Add each row's cell and calibrated score to a file",
            "Prints the rows with the columns cell, calibrated_score and partition_version added: "
            "JSON Lines for JSON Lines, and otherwise CSV. It needs no group and no label, and "
            "uses one version throughout.",
            {"fairstep apply hiring applicants.csv > scored.csv",
             "fairstep apply --partition march.json applicants.xlsx --score fit > scored.csv"}};
  }

  void Declare(Flags& flags) override {
    source_.DeclareWithFile(flags, "The candidates, or - for standard input");
    DeclareColumnFlags(flags, columns_, InputRows::kCandidates);
  }

  absl::Status Run(const GlobalFlags& global) override {
    FAIRSTEP_ASSIGN_OR_RETURN(const SourcedPartition source, source_.Get(global));
    FAIRSTEP_ASSIGN_OR_RETURN(const Partition partition, FromProto(source.message));
    columns_.on_progress = ProgressMeter("Scoring");
    FAIRSTEP_ASSIGN_OR_RETURN(table::RowReader reader, Open(columns_));
    std::optional<table::Layout> checked;
    if (reader.rereadable()) {
      FAIRSTEP_ASSIGN_OR_RETURN(checked, CheckEveryRow());
    }
    Notice("using " + source.title);
    const Scorer scorer(partition);
    const std::int64_t version = source.message.version();
    if (global.json()) return ApplyAsJson(reader, scorer, version);
    return ApplyAsRows(reader, checked ? *checked : reader.layout(), scorer, version);
  }

 private:
  absl::StatusOr<table::RowReader> Open(const table::ReadOptions& options) const {
    return table::RowReader::Open(source_.file(), options, table::RowReader::Groups::kIgnore);
  }

  // So that a bad row leaves no half of an output that could pass for the whole. The layout has
  // the file's decimal mark, which its first scores may not show.
  absl::StatusOr<table::Layout> CheckEveryRow() const {
    table::ReadOptions quiet = columns_;
    quiet.on_notice = [](std::string_view) {};
    quiet.on_progress = ProgressMeter("Checking");
    FAIRSTEP_ASSIGN_OR_RETURN(table::RowReader reader, Open(quiet));
    table::Row row;
    while (true) {
      FAIRSTEP_ASSIGN_OR_RETURN(const bool more, reader.Next(row));
      if (!more) return reader.layout();
    }
  }

  PartitionSource source_;
  table::ReadOptions columns_;
};

}  // namespace

std::unique_ptr<Command> MakeApplyCommand() { return std::make_unique<ApplyCommand>(); }

}  // namespace fairstep::cli
