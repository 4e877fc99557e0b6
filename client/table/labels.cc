#include "fairstep/client/table/labels.h"

#include <fmt/format.h>

#include <algorithm>

#include "fairstep/client/table/numbers.h"
#include "fairstep/client/table/unicode.h"
#include "fairstep/client/table/verdict.h"
#include "fairstep/core/status.h"
#include "fairstep/core/text.h"

namespace fairstep::table {
namespace {

// Equal for two spellings of one label.
std::string CanonicalLabel(std::string_view text) {
  std::string word = Folded(AsciiForms(RepairUtf8(text)));
  if (word == "true" || word == "t" || word == "yes" || word == "y") return "1";
  if (word == "false" || word == "f" || word == "no" || word == "n") return "0";
  std::string digits = word.substr(word.starts_with('+') ? 1 : 0);
  // "1,0" is one, but "1,000" need not be.
  if (digits.ends_with(",0") || digits.ends_with(",00")) digits[digits.rfind(',')] = '.';
  // Adding zero turns -0 into 0.
  if (const std::optional<double> number = PlainNumber(digits))
    return fmt::to_string(*number + 0.0);
  return word;
}

bool IsUsualNegative(std::string_view canonical) { return canonical == "0" || canonical == "-1"; }

}  // namespace

absl::StatusOr<LabelReader> LabelReader::Create(const ReadOptions& options) {
  LabelReader reader;
  reader.positive_given_ = options.positive.has_value();
  reader.positive_text_ = options.positive.value_or("1");
  reader.positive_ = CanonicalLabel(reader.positive_text_);
  if (options.negative) {
    reader.negative_given_ = true;
    reader.negative_text_ = *options.negative;
    reader.negative_ = CanonicalLabel(*options.negative);
  }
  if (reader.positive_.empty() || reader.negative_ == "" || reader.negative_ == reader.positive_) {
    return absl::InvalidArgumentError(
        "--positive and --negative must be two different values, and not empty");
  }
  return reader;
}

absl::Status LabelReader::ReadWord(std::string_view text, std::uint8_t& label) {
  constexpr std::size_t kMostSpellings = 256;
  const auto known = by_word_.find(absl::string_view(text.data(), text.size()));
  if (known != by_word_.end()) {
    label = known->second;
    return absl::OkStatus();
  }
  FAIRSTEP_ASSIGN_OR_RETURN(label, Decide(text));
  if (text.size() == 1) {
    by_byte_[static_cast<std::uint8_t>(text[0])] = label;
  } else if (by_word_.size() < kMostSpellings && text.size() < kMostSpellings) {
    by_word_.emplace(std::string(text), label);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::uint8_t> LabelReader::Decide(std::string_view text) {
  const std::string value = CanonicalLabel(text);
  if (value == positive_) {
    if (!saw_positive_ && !positive_given_) positive_text_ = RepairUtf8(text);
    saw_positive_ = true;
    return 1;
  }
  if (value == negative_) return 0;
  // Beside "offer", "none" is an outcome.
  if ((MeansMissing(value) || value == "nan") && !(positive_given_ && value == "none")) {
    return kNoLabel;
  }
  if (!negative_ && (positive_given_ || IsUsualNegative(value))) {
    negative_ = value;
    negative_text_ = RepairUtf8(text);
    return 0;
  }
  if (!negative_) {
    return Undecided(
        "is not a label of 0/1, -1/+1, true/false or yes/no; say which value is positive with "
        "--positive");
  }
  const std::string third = fmt::format("is a third label beside {} and {}", Quoted(positive_text_),
                                        Quoted(negative_text_));
  if (negative_given_ || (!positive_given_ && !IsUsualNegative(value))) return BadValue(third);
  // Either could be the true negative, and the order of the rows must not choose.
  return Ambiguous(third +
                   "; mend it, or name the two with --positive and --negative and leave out the "
                   "rest with --skip-invalid");
}

bool LabelReader::Learn(const Cell& cell) {
  if (!IsUsualNegative(CanonicalLabel(cell.text))) return false;
  return Decide(cell.text).ok();
}

}  // namespace fairstep::table
