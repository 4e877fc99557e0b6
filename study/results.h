// Measurements from repeated runs, and their summary as JSON.
//
//   results.Add({"rate", "sex", /*bins=*/10}, "cells", "optimal", 9);
#pragma once

#include <map>
#include <string>
#include <tuple>
#include <vector>

namespace fairstep::study {

// Where a measurement was taken.
struct Trial {
  std::string order;
  std::string attribute;
  int bins = 0;
};

class Results {
 public:
  // `of` is the solver or the group that was measured.
  void Add(const Trial& trial, const std::string& measure, const std::string& of, double value);

  // An array with the runs, mean, standard error and largest value of each measurement.
  std::string Json() const;

 private:
  using Key = std::tuple<std::string, std::string, int, std::string, std::string>;
  std::map<Key, std::vector<double>> values_;
};

}  // namespace fairstep::study
