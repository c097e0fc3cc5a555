#include "core/check/check.h"

#include <algorithm>
#include <cmath>

#include "core/check/explanation.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

static_assert(kFeasibilityTolerance == tolerance::kTinyMove &&
              kFollowerTolerance == tolerance::kTinyMove &&
              kRequirementTolerance == tolerance::kNestedMove);

/// The check of one point of a scaled problem.
class PointCheck {
 public:
  PointCheck(const Problem& problem, Point point, const StopCondition& stop, CheckDepth depth)
      : problem_(problem), point_(std::move(point)), stop_(stop), depth_(depth) {}

  CheckReport run() && {
    const Violation worst = worstViolation(problem_, point_);
    report_.violation = worst.amount;
    report_.passed = worst.move <= tolerance::kTinyMove &&
                     oneMoveMeetsAll(problem_, point_, {}, tolerance::kTinyMove);
    if (!report_.passed) say(explain(problem_, worst));
    if (problem_.follower) {
      checkReply();
    } else if (!problem_.forAlls.empty()) {
      checkRequirements();
    } else if (report_.passed) {
      report_.level = CheckLevel::Proved;  // there is nothing to search
      if (!problem_.constraints.empty()) say("All constraints hold.");
    }
    if (report_.passed && report_.level == CheckLevel::Sampled && stop_.reached()) {
      report_.passed = false;
      report_.explanation = "The check was stopped before it could finish.";
    }
    return std::move(report_);
  }

 private:
  [[nodiscard]] ClaimEffort effort() const {
    if (!report_.passed) return ClaimEffort::Refute;
    return depth_ == CheckDepth::Brief ? ClaimEffort::Brief : ClaimEffort::Full;
  }

  void say(const std::string& sentence) {
    report_.explanation += report_.explanation.empty() ? sentence : " " + sentence;
  }

  void checkReply() {
    const ReplyCertificate reply = certifyReply(problem_, point_, effort(), stop_);
    if (reply.lowest) {
      const double better = problem_.followerObjectiveAt(*reply.lowest);
      const double change = better - problem_.followerObjectiveAt(point_);
      const bool maximizes = problem_.follower->sense == Sense::Maximize;
      report_.followerGap = std::max(0.0, maximizes ? change : -change);
      if (!reply.holds()) report_.counterexample = {*reply.lowest, better};
    }
    if (report_.passed || !reply.holds()) say(explain(problem_, point_, reply));
    report_.passed = report_.passed && reply.holds();
    if (report_.passed && reply.kind == ReplyCertificate::Kind::Proved)
      report_.level = CheckLevel::Proved;
  }

  void checkRequirements() {
    RequirementsCertificate found = certifyRequirements(problem_, point_, effort(), stop_);
    if (report_.passed && !found.failure &&
        !oneMoveMeetsAll(problem_, point_, found.contacts, tolerance::kNestedMove))
      found.failure = found.worstExcused;
    if (const auto& worst = found.failure ? found.failure : found.worstExcused)
      report_.violation = std::max(report_.violation, worst->excess);
    if (const auto& failure = found.failure) {
      const std::vector<int>& required = problem_.forAlls[failure->block].require;
      if (std::ranges::count(required, failure->constraint) > 0)
        report_.counterexample = {failure->point, failure->excess, failure->constraint};
    }
    if (report_.passed || found.failure) say(explain(problem_, found));
    report_.passed = report_.passed && !found.failure;
    if (report_.passed && found.proved) report_.level = CheckLevel::Proved;
  }

  const Problem& problem_;
  Point point_;
  const StopCondition& stop_;
  CheckDepth depth_;
  CheckReport report_;
};

}  // namespace

double scaledViolation(const Problem& problem, const Point& point) {
  if (problem.isScaled) return worstViolation(problem, point).move;
  const auto& scaled = problem.derived<ScaledProblem>();
  return worstViolation(scaled.problem(), scaled.toScaled(point)).move;
}

CheckReport checkPoint(const Problem& problem, const Point& point, const StopCondition& stop,
                       CheckDepth depth) {
  if (!toVector(point).allFinite() || !std::isfinite(problem.objectiveAt(point))) {
    return {.violation = kInfinity, .explanation = "The objective is undefined at this point."};
  }
  const auto scaled = ScaledProblem::at(problem, point);
  CheckReport report = PointCheck(scaled->problem(), scaled->toScaled(point), stop, depth).run();
  if (auto& found = report.counterexample) found->point = scaled->fromScaled(found->point);
  return report;
}

}  // namespace bilevel
