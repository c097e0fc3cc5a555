#include "core/sweep/sweep_text.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <utility>

#include <fmt/format.h>

#include "core/methods/story/phrases.h"
#include "core/number_labels.h"
#include "core/numerics/one_variable.h"
#include "core/text.h"
#include "core/typeset/escape.h"

namespace bilevel {
namespace {

std::string_view sweepStatusName(std::optional<Status> status) {
  return status ? statusName(*status) : "invalid";
}

std::string quotedLabels(std::vector<std::string> labels) {
  constexpr int kNamedOfMany = 2;
  for (std::string& label : labels) label = fmt::format("\"{}\"", label);
  return listOfFirst(std::move(labels), kNamedOfMany);
}

std::string placeOfChange(const Sweep& sweep, Range where) {
  // A constraint counts as active a little before it is.
  const double slack = 1e-4 * sweep.range.width();
  const auto shortly = [slack](Range range) {
    return fmt::format("{}", simplestIn({range.lower - slack, range.upper + slack}));
  };
  if (where.width() <= 10 * slack)
    return fmt::format("Near {} = {}", sweep.parameter, shortly(where));
  return fmt::format("Between {} = {} and {}", sweep.parameter, shortly({where.lower, where.lower}),
                     shortly({where.upper, where.upper}));
}

/// Whether some line is missing between solved points, for another reason than a jump.
bool hasUnsettledSteps(const Sweep& sweep) {
  const bool isRefined = std::ranges::any_of(sweep.points, &SweepPoint::depth);
  return isRefined && std::ranges::any_of(sweep.curves, [](const SweepCurve& curve) {
           for (std::size_t i = 0; i < curve.links.size(); ++i) {
             if (curve.links[i] == Link::Open && !std::isnan(curve.values[i] + curve.values[i + 1]))
               return true;
           }
           return false;
         });
}

/// Whether the points are those of a method that does not look for the best one.
bool isLocal(const Sweep& sweep) {
  return sweep.method != "auto" && std::ranges::none_of(sweep.points, &SweepPoint::isProved);
}

std::string standingOfSweep(const Sweep& sweep, int solved, int proved) {
  if (solved == 0) return "";
  if (proved == solved) return " Each solution is proved best.";
  if (isLocal(sweep))
    return fmt::format(" These are where {} ends; auto may find better points.", sweep.method);
  if (proved == 0) return " These are the best points found, with no proof.";
  return fmt::format(" {} proved best; the others are the best found.",
                     proved == 1 ? "One is" : fmt::format("{} are", proved));
}

}  // namespace

std::string sweepCsv(const Sweep& sweep) {
  std::string text = escapeCsv(sweep.parameter) + ",status";
  for (const SweepCurve& curve : sweep.curves) text.append(",").append(escapeCsv(curve.name));
  for (std::size_t i = 0; i < sweep.points.size(); ++i) {
    const SweepPoint& point = sweep.points[i];
    if (point.depth > 0) continue;
    text += fmt::format("\n{},{}", point.parameter + 0.0, sweepStatusName(point.status));
    for (const SweepCurve& curve : sweep.curves)
      text += std::isnan(curve.values[i]) ? "," : fmt::format(",{}", curve.values[i] + 0.0);
  }
  return text + '\n';
}

bool isFailure(const SweepGap& gap) {
  return gap.status && gap.status != Status::Cancelled && gap.status != Status::Infeasible &&
         gap.status != Status::Unbounded;
}

std::string gapInWords(const SweepGap& gap) {
  if (gap.status == Status::Cancelled) return "not reached";
  return std::string(isFailure(gap) ? "not solved" : sweepStatusName(gap.status));
}

std::string describeChange(const Sweep& sweep, const SweepChange& change) {
  std::vector<std::string> clauses;
  if (change.isJump) {
    clauses.push_back(isLocal(sweep) ? fmt::format("the answer of {} jumps", sweep.method)
                                     : "the solution jumps");
  }
  const auto add = [&](const std::vector<std::string>& labels, std::string_view state) {
    if (labels.empty()) return;
    clauses.push_back(fmt::format("{} {} {}", quotedLabels(labels),
                                  labels.size() == 1 ? "becomes" : "become", state));
  };
  add(change.entering, "active");
  add(change.leaving, "inactive");
  const auto addMultipliers = [&](const std::vector<std::string>& labels, std::string_view verb,
                                  std::string_view rest) {
    if (labels.empty()) return;
    const bool isOne = labels.size() == 1;
    clauses.push_back(fmt::format("the follower's multiplier{} of {} {}{} {}", isOne ? "" : "s",
                                  quotedLabels(labels), verb, isOne ? "s" : "", rest));
  };
  addMultipliers(change.priced, "rise", "from 0");
  addMultipliers(change.unpriced, "fall", "to 0");
  return fmt::format("{}, {}.", placeOfChange(sweep, change.where), fmt::join(clauses, "; "));
}

std::string describeSweep(const Sweep& sweep) {
  int asked = 0;
  int solved = 0;
  int proved = 0;
  std::map<std::string, int> unsolved;
  for (const SweepPoint& point : sweep.points) {
    if (point.depth > 0) continue;
    ++asked;
    ++(point.isSolved() ? solved : unsolved[gapInWords({.status = point.status})]);
    proved += point.isProved ? 1 : 0;
  }
  if (sweep.stage == Sweep::Stage::Solving) {
    const int waiting = unsolved[gapInWords({.status = Status::Cancelled})];
    return fmt::format("Solving: {} of {} values are done.", asked - waiting, asked);
  }
  if (sweep.stage == Sweep::Stage::Refining) return "Looking closer at jumps and changes…";
  std::vector<std::string> counts;
  counts.reserve(unsolved.size());
  for (const auto& [words, count] : unsolved) counts.push_back(fmt::format("{} {}", count, words));
  return fmt::format(
      "{}Solved at {} values of {}{}.{}{}", sweep.stage == Sweep::Stage::Stopped ? "Stopped. " : "",
      solved == asked ? fmt::format("all {}", asked) : fmt::format("{} of {}", solved, asked),
      sweep.parameter, counts.empty() ? "" : fmt::format(", with {}", listInWords(counts)),
      standingOfSweep(sweep, solved, proved),
      hasUnsettledSteps(sweep) ? " Between dots that are not joined, the curve is not known." : "");
}

std::string describeSweepPoint(const Sweep& sweep, int point) {
  constexpr std::size_t kMostCurves = 9;
  const SweepPoint& at = sweep.points[point];
  std::string text = fmt::format("{} = {}", sweep.parameter, formatNumber(at.parameter));
  if (at.status == Status::Cancelled) return text + " has not been reached.";
  if (!at.isSolved()) return fmt::format("{}: {}", text, at.message);
  std::string_view separator = ":";
  for (const SweepCurve& curve :
       std::span(sweep.curves).first(std::min(kMostCurves, sweep.curves.size()))) {
    if (std::isnan(curve.values[point])) continue;
    text += fmt::format("{} {} = {}", std::exchange(separator, ","), curve.name,
                        formatToResolution(curve.values[point], curve.resolution));
  }
  std::vector<std::string> labels;
  labels.reserve(at.active.size());
  for (const ActiveRow& row : at.active) labels.push_back(row.label);
  if (!labels.empty()) text += fmt::format(". Active: {}", quotedLabels(labels));
  return text + (at.isProved ? ". Proved best." : ".");
}

}  // namespace bilevel
