#include "core/check/check.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/branch_and_bound.h"
#include "core/check/doubts.h"
#include "core/check/global_search.h"
#include "core/check/inner_programs.h"
#include "core/text.h"

namespace bilevel {
namespace {

struct WorstConstraint {
  double scaled = 0;
  double violation = 0;
  int constraint = 0;  // index into Problem::constraints
};

WorstConstraint worstConstraint(const Problem& problem, const Point& point) {
  const auto& programs = problem.derived<InnerPrograms>();
  const Vector values = programs.outer.values(point);
  Matrix slopes;
  WorstConstraint worst;
  for (int row = 1; row < values.size(); ++row) {
    const int index = programs.outerConstraints[row - 1];
    const double violation = violationOf(problem.constraints[index].relation, values[row]);
    if (violation == 0) continue;
    if (!std::isfinite(violation)) return {kInfinity, kInfinity, index};
    if (slopes.size() == 0) slopes = programs.outer.jacobian(point);
    const double length = slopes.row(row).norm();
    const double scaled = violation / (std::isfinite(length) ? std::max(1.0, length) : 1);
    if (scaled > worst.scaled) worst = {scaled, violation, index};
  }
  return worst;
}

struct Diligence {
  StopCondition stop;
  CheckDepth depth = CheckDepth::Full;
};

/// What is known about the claim that an inner program stays at or above a bound.
struct Examination {
  std::optional<LocalSolution> lowest;
  bool refuted = false;
  bool proved = false;
};

Examination examine(const Program& program, const Point& point, double bound, bool wantsProof,
                    const Diligence& diligence) {
  const StopCondition& stop = diligence.stop;
  const bool brief = diligence.depth == CheckDepth::Brief;
  const bool large = program.variables().size() > 30;
  SearchEffort effort{.samples = 1024, .descents = large ? 3 : 18, .stop = stop};
  const auto search = [&] {
    Examination found;
    for (LocalSolution& minimum : searchGlobally(program, point, effort).minima) {
      const bool refutes = liesBelow(program, minimum, bound);
      if (!found.lowest || refutes) found = {std::move(minimum), refutes};
      if (refutes) break;
    }
    return found;
  };
  Examination found = search();
  if (found.refuted || !wantsProof) return found;
  const Proof proof = proveLowerBound(program, found.lowest ? found.lowest->point : point, bound,
                                      {brief ? 500 : 20000, stop});
  if (const auto& below = proof.counterexample) {
    const double objective = program.functions().values(*below)[0];
    return {LocalSolution{.point = *below, .objective = objective, .violation = 0}, true};
  }
  found.proved = proof.proved;
  if (found.proved || large || brief) return found;
  // With no proof the verdict rests on the search alone, so it looks harder.
  effort = {.samples = 4096, .descents = 48, .seed = 2, .stop = stop};
  Examination again = search();
  return again.refuted ? again : found;
}

std::string describeVariables(const Problem& problem, const Point& point,
                              const std::vector<int>& variables) {
  if (variables.empty()) return "every index";
  return problem.describe(std::span(point).subspan(variables.front(), variables.size()),
                          variables.front());
}

void addSentence(CheckReport& report, const std::string& sentence) {
  report.explanation += report.explanation.empty() ? sentence : " " + sentence;
}

void checkFollower(const Problem& problem, const Point& point, const Diligence& diligence,
                   CheckReport& report) {
  const Level& follower = *problem.follower;
  const Program& program = *problem.derived<InnerPrograms>().follower;
  const double own = program.functions().values(point)[0];
  if (!std::isfinite(own)) {
    report.passed = false;
    addSentence(report, "The follower's objective is undefined at this point.");
    return;
  }
  const double bound = own - kFollowerTolerance * (1 + std::abs(own));
  const Examination found = examine(program, point, bound, report.passed, diligence);
  if (found.lowest) report.followerGap = std::max(0.0, own - found.lowest->objective);
  const bool runsOff =
      found.lowest && found.lowest->end == LocalSolution::End::Diverged && report.followerGap > 0;
  if (found.refuted || runsOff) {
    const double better = follower.inUserSense(found.lowest->objective);
    const std::string reply = describeVariables(problem, found.lowest->point, follower.variables);
    const int digits = report.followerGap < 1e-4 * std::abs(own) ? 10 : 6;
    report.passed = false;
    report.counterexample = {found.lowest->point, better};
    addSentence(
        report,
        fmt::format("The follower has {}: {} gives it {} instead of {}.",
                    runsOff ? "no best reply, and improves without end" : "a better reply", reply,
                    formatNumber(better, digits), formatNumber(follower.inUserSense(own), digits)));
  } else if (const auto pole =
                 found.proved ? std::nullopt : variableAtPole(program.functions(), point)) {
    report.passed = false;
    addSentence(
        report,
        fmt::format("The follower's objective has a pole here in {}, so it has no best reply.",
                    problem.variables[*pole].name));
  } else if (const auto further = replyOnEndlessSlope(program, point)) {
    report.passed = false;
    report.counterexample = {*further,
                             follower.inUserSense(program.functions().values(*further)[0])};
    addSentence(report, fmt::format("The follower has no best reply: its objective only approaches "
                                    "a limit, and still improves at {}.",
                                    describeVariables(problem, *further, follower.variables)));
  } else if (report.passed) {
    report.level = found.proved ? CheckLevel::Proved : CheckLevel::Sampled;
    addSentence(report, found.proved ? "The follower's reply is proved optimal."
                                     : "A search found no better reply for the follower; this is "
                                       "sampled, not proved.");
  }
}

void checkRequirements(const Problem& problem, const Point& point, const Diligence& diligence,
                       CheckReport& report) {
  bool allProved = true;
  std::vector<bool> hasIndices(problem.forAlls.size());
  for (const auto& [block, requirement, program, domains] :
       problem.derived<InnerPrograms>().worstCases) {
    const Examination found =
        examine(program, problem.padded(point), -kRequirementTolerance, report.passed, diligence);
    allProved = allProved && found.proved;
    for (const Program& domain : domains) {
      const Examination edge =
          examine(domain, problem.padded(point), -1e-9, report.passed, diligence);
      allProved = allProved && edge.proved;
      if (!edge.refuted) continue;
      report.passed = false;
      report.violation = kInfinity;
      report.counterexample = {edge.lowest->point, kInfinity, requirement};
    }
    if (!found.lowest) continue;
    hasIndices[block] = true;
    const double excess = -found.lowest->objective;
    report.violation = std::max(report.violation, excess);
    if (!found.refuted) continue;
    report.passed = false;
    if (!report.counterexample || excess > report.counterexample->value) {
      report.counterexample = {found.lowest->point, excess, requirement};
    }
  }
  if (const auto& worst = report.counterexample) {
    const auto& cases = problem.derived<InnerPrograms>().worstCases;
    const int block =
        std::ranges::find(cases, *worst->requirement, &InnerPrograms::WorstCase::requirement)
            ->block;
    addSentence(
        report,
        fmt::format(
            "The requirement \"{}\" {} at {}.", problem.constraints[*worst->requirement].label,
            std::isinf(worst->value) ? "is undefined" : "fails by " + formatNumber(worst->value, 3),
            describeVariables(problem, worst->point, problem.forAlls[block].variables)));
  } else if (report.passed) {
    report.level = allProved ? CheckLevel::Proved : CheckLevel::Sampled;
    addSentence(report, allProved ? "Every requirement is proved to hold for all indices."
                                  : "A search found no index at which a requirement fails; this is "
                                    "sampled, not proved.");
    if (std::ranges::find(hasIndices, false) != hasIndices.end()) {
      addSentence(report,
                  "An index set is empty here, so its requirements hold for want of indices.");
    }
  }
}

}  // namespace

double scaledViolation(const Problem& problem, const Point& point) {
  return worstConstraint(problem, point).scaled;
}

CheckReport checkPoint(const Problem& problem, const Point& point, const StopCondition& stop,
                       CheckDepth depth) {
  if (!toVector(point).allFinite() || !std::isfinite(problem.objectiveAt(point))) {
    return {.violation = kInfinity, .explanation = "The objective is undefined at this point."};
  }
  const WorstConstraint worst = worstConstraint(problem, point);
  CheckReport report{.passed = worst.scaled <= kFeasibilityTolerance, .violation = worst.violation};
  if (!report.passed) {
    const std::string fault = std::isfinite(worst.violation)
                                  ? "violated by " + formatNumber(worst.violation, 3)
                                  : "undefined at this point";
    addSentence(report, fmt::format("The constraint \"{}\" is {}.",
                                    problem.constraints[worst.constraint].label, fault));
  }
  if (problem.follower) {
    checkFollower(problem, point, {stop, depth}, report);
  } else if (!problem.forAlls.empty()) {
    checkRequirements(problem, point, {stop, depth}, report);
  } else if (report.passed) {
    report.level = CheckLevel::Proved;  // there is nothing to search
    if (!problem.constraints.empty()) addSentence(report, "All constraints hold.");
    return report;
  }
  if (report.passed && report.level == CheckLevel::Sampled && stop.reached()) {
    report.passed = false;
    report.explanation = "The check was stopped before it could finish.";
  }
  return report;
}

}  // namespace bilevel
