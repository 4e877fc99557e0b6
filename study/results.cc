#include "fairstep/study/results.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fairstep/core/text.h"

namespace fairstep::study {
namespace {

std::string SummaryFields(const std::vector<double>& values) {
  const auto runs = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / runs;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  const double error = runs > 1 ? std::sqrt(squares / (runs - 1) / runs) : 0;
  return fmt::format(R"("runs": {}, "mean": {:.6g}, "standard_error": {:.6g}, "largest": {:.6g})",
                     values.size(), mean, error, *std::max_element(values.begin(), values.end()));
}

}  // namespace

void Results::Add(const Trial& trial, const std::string& measure, const std::string& of,
                  double value) {
  values_[{trial.order, trial.attribute, trial.bins, measure, of}].push_back(value);
}

std::string Results::Json() const {
  std::vector<std::string> entries;
  for (const auto& [key, values] : values_) {
    const auto& [order, attribute, bins, measure, of] = key;
    entries.push_back(fmt::format(
        R"({{"order": "{}", "attribute": {}, "bins": {}, "measure": "{}", "of": {}, {}}})", order,
        JsonString(attribute), bins, measure, JsonString(of), SummaryFields(values)));
  }
  return fmt::format("[\n{}\n]", fmt::join(entries, ",\n"));
}

}  // namespace fairstep::study
