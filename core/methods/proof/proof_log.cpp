#include "core/methods/proof/proof_log.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/expression/interval.h"
#include "core/text.h"

namespace bilevel {

ProofLog::ProofLog(const Problem& problem, const Incumbent& incumbent, Point start, StepSink sink)
    : problem_(problem), incumbent_(incumbent), start_(std::move(start)), sink_(std::move(sink)) {}

void ProofLog::begin(std::string reason) {
  shownValue_ = incumbent_.value();
  if (sink_) send({.headline = "starts", .reason = std::move(reason)}, -kInfinity);
}

void ProofLog::end(double bound, std::string headline, std::string reason) {
  ++steps_;
  if (sink_) send({.headline = std::move(headline), .reason = std::move(reason)}, bound);
}

bool ProofLog::keepsNext() {
  constexpr int kWholeTree = 2000;
  /// Beyond that, each step stands for this share of the nodes so far.
  constexpr int kNodesPerOmitted = 50;
  ++nodes_;
  const bool keeps = nodes_ <= kWholeTree || incumbent_.value() < shownValue_ ||
                     omitted_ >= nodes_ / kNodesPerOmitted;
  shownValue_ = incumbent_.value();
  if (keeps) ++steps_;
  if (keeps && sink_) return true;
  omitted_ = keeps ? 0 : omitted_ + 1;
  return false;
}

void ProofLog::send(Step step, double bound) {
  bound_ = std::min(std::max(bound_, bound), incumbent_.value());
  step.iteration = steps_;
  step.point = incumbent_.exists() ? incumbent_.point() : start_;
  step.objective = incumbent_.exists() ? problem_.objectiveAt(step.point) : kNaN;
  if (incumbent_.exists()) step.violation = incumbent_.check().violation;
  if (std::isfinite(bound_)) step.bound = boundInUserSense(problem_, bound_);
  step.residual = std::abs(step.objective - step.bound);
  step.omittedNodes = std::exchange(omitted_, 0);
  sink_(std::move(step));
}

double boundInUserSense(const Problem& problem, double bound) {
  const Unit& unit = problem.leader.unit;
  const double lowest = std::isfinite(bound)
                            ? (exactly(unit.origin) + exactly(unit.factor) * exactly(bound)).lower
                            : bound;
  return problem.leader.sense == Sense::Maximize ? 0 - lowest : lowest;
}

std::string describeBound(const Problem& problem, double bound) {
  /// Less than this share of the last digit is the rounding of the proof itself.
  constexpr double kUnseen = 1e-3;
  constexpr int kDigits = 6;
  const double value = boundInUserSense(problem, bound);
  if (!std::isfinite(value)) return formatNumber(value);
  std::string nearest = problem.describeObjective(value);
  double read = value;
  std::from_chars(nearest.data(), nearest.data() + nearest.size(), read);
  const double side = problem.leader.sense == Sense::Maximize ? 1 : -1;
  const double lastDigit = std::pow(10.0, std::floor(std::log10(std::abs(read))) + 1 - kDigits);
  if (read == 0 || side * (value - read) <= kUnseen * lastDigit) return nearest;
  return problem.describeObjective(value + side * std::abs(value - read) * 2 +
                                   side * lastDigit / 2);
}

std::string objectiveName(const Problem& problem) {
  return problem.follower ? "F" : "the objective";
}

}  // namespace bilevel
