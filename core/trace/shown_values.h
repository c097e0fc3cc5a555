#pragma once

#include <string>
#include <vector>

#include "core/trace/run.h"

// What results show of a point, in the window, the logs and the JSON verdict alike.
namespace bilevel {

/// The decision variables, without those that the reader made.
std::vector<int> shownVariables(const Problem& problem);

/// Whether the reader made this constraint, to define a hidden variable.
bool isHiddenConstraint(const Problem& problem, int constraint);

/// The constraints whose multipliers are prices: the follower's or, with no follower, the
/// problem's own.
const std::vector<int>& pricedConstraints(const Problem& problem);

/// NaN where it is unknown.
double dualOf(const Values& values, int constraint);

/// A multiplier as text, in which rounding noise reads "0". Empty where it is unknown.
std::string describeDual(const Problem& problem, const Values& values, int constraint);

/// How a feasible point stands among all, in a few words, such as "best found, gap 0.3".
std::string standingInWords(const Result& result);

struct ShownValue {
  std::string name;
  std::string text;
};

/// Each follower's objective, named "follower", or "follower 1" and so on.
std::vector<ShownValue> shownFollowers(const Problem& problem, const Result& result);

/// The first `most` of the `let` values.
std::vector<ShownValue> shownLets(const Problem& problem, const Result& result, int most);

/// A line each on the followers' objectives, the multipliers, the `let` values and the data.
std::vector<std::string> describeValues(const Problem& problem, const Result& result);

/// Such as `21 rows from "lab.csv"`. Empty if the problem reads no file.
std::string describeDataRows(const Problem& problem);

}  // namespace bilevel
