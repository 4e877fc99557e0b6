#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "fairstep/client/cli/commands.h"
#include "fairstep/client/cli/files.h"
#include "fairstep/client/cli/input.h"
#include "fairstep/client/cli/output.h"
#include "fairstep/client/cli/screening_pool.h"
#include "fairstep/client/cli/screening_source.h"
#include "fairstep/core/text.h"
#include "fairstep/proto/convert.h"

namespace fairstep::cli {
namespace {

// The call takes any 64 bits, so the command must too.
absl::StatusOr<std::uint64_t> ParseShortlistSeed(std::string_view text) {
  std::uint64_t seed = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), seed);
  if (error == std::errc() && end == text.end()) return seed;
  return absl::InvalidArgumentError(Quoted(text) + " is not a whole number from 0 to 2^64 - 1");
}

class ShortlistCommand : public Command {
 public:
  Help help() const override {
    return {"shortlist",
            "Pick from a pool until enough qualified people are expected",
            "People are taken from the top cell down, and from the last cell at random. Groups are "
            "optional, and only show whom the raw ranking would have wronged. If the whole pool "
            "falls short, everyone is listed and the exit status is 1.",
            {"fairstep shortlist hiring applicants.csv --qualified 5 --group sex",
             "fairstep shortlist --partition march.json applicants.csv --qualified 5 --seed 7 "
             "--output decided.csv"}};
  }

  void Declare(Flags& flags) override {
    source_.DeclareWithFile(flags, "The pool, or - for standard input");
    flags.Number("--qualified", "K", "The qualified people to expect on the shortlist", target_)
        .required = true;
    flags.Parsed("--seed", "S", "Repeats a draw (default: a new one, which is printed)", seed_,
                 ParseShortlistSeed);
    flags.Text("--output", "FILE",
               "Also write the whole pool with each row's result; - prints only that", output_);
    DeclareColumnFlags(flags, columns_, InputRows::kCandidates);
  }

  absl::Status Run(const GlobalFlags& global) override {
    // Before a pipe is read, which cannot be done twice.
    if (target_ <= 0) return absl::InvalidArgumentError("--qualified must be above 0");
    if (output_ == "-" && global.json()) {
      return absl::InvalidArgumentError("--json has standard output; give --output a file");
    }
    FAIRSTEP_ASSIGN_OR_RETURN(const SourcedPartition source, source_.Get(global));
    FAIRSTEP_RETURN_IF_ERROR(source_.CheckNotAnInput(output_));
    FAIRSTEP_ASSIGN_OR_RETURN(const Partition partition, FromProto(source.message));
    FAIRSTEP_ASSIGN_OR_RETURN(const CandidatePool pool,
                              ReadCandidatePool(source_.file(), columns_, partition));
    v1::ShortlistRequest request;
    request.set_qualified(target_);
    if (seed_) request.set_seed(*seed_);
    FAIRSTEP_ASSIGN_OR_RETURN(const auto list, ShortlistFrom(pool, source.message, request));

    if (output_) {
      FAIRSTEP_ASSIGN_OR_RETURN(const std::string rows, AnnotatedPool(pool, partition, list));
      FAIRSTEP_RETURN_IF_ERROR(output_ == "-" ? Print(rows) : WriteWholeFile(*output_, rows));
    }
    if (global.json()) {
      FAIRSTEP_RETURN_IF_ERROR(PrintJson(list));
    } else if (output_ == "-") {
      Notice(source.title + ": " + Summary(pool, list));
    } else {
      FAIRSTEP_RETURN_IF_ERROR(Print(Paragraph(source.title) + Paragraph(Summary(pool, list)) +
                                     RenderShortlist(pool, list)));
    }
    for (int i = list.reached() ? 0 : 1; i < list.notes_size(); ++i) Notice(list.notes(i));
    return TargetStatus(list);
  }

 private:
  std::string Summary(const CandidatePool& pool, const v1::ShortlistResponse& list) const {
    const auto candidates = std::count_if(pool.rows.begin(), pool.rows.end(),
                                          [](const table::Row& row) { return row.score; });
    return fmt::format(
        "{} of {} shortlisted, expecting {:.2f} qualified; the target of {} is {} (seed {})",
        FormatCount(list.selected_size()), Counted(candidates, "candidate"),
        list.expected_qualified(), target_, list.reached() ? "met" : "not met", list.seed());
  }

  PartitionSource source_;
  table::ReadOptions columns_;
  double target_ = 0;
  std::optional<std::uint64_t> seed_;
  std::optional<std::string> output_;
};

}  // namespace

std::unique_ptr<Command> MakeShortlistCommand() { return std::make_unique<ShortlistCommand>(); }

}  // namespace fairstep::cli
