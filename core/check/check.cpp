#include "core/check/check.h"

#include <algorithm>
#include <cmath>
#include <utility>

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
    checkIntegers();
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

  void checkIntegers() {
    for (int v = 0; v < problem_.decisionCount(); ++v) {
      const double fraction = std::abs(point_[v] - std::round(point_[v]));
      if (!problem_.variables[v].isInteger || fraction == 0) continue;
      if (fraction <= tolerance::kRoundingMove * (1 + std::abs(point_[v]))) continue;
      report_.passed = false;
      report_.violation = std::max(report_.violation, fraction);
      say(explainFraction(problem_, point_, v));
      return;
    }
  }

  /// The certificate of the first follower whose reply fails, or else the weakest.
  std::pair<int, ReplyCertificate> certifyReplies() {
    std::pair<int, ReplyCertificate> weakest;
    for (int k = 0; k < std::ssize(problem_.followers()); ++k) {
      ReplyCertificate reply = certifyReply(problem_, k, point_, effort(), stop_);
      if (reply.lowest) {
        const double better = statedValueAt(problem_, k, *reply.lowest);
        const double change = better - statedValueAt(problem_, k, point_);
        const bool maximizes = problem_.followers()[k].sense == Sense::Maximize;
        report_.followerGap = std::max(report_.followerGap, maximizes ? change : -change);
        if (!reply.holds()) report_.counterexample = {*reply.lowest, better};
      }
      if (k == 0 || reply.kind > weakest.second.kind) weakest = {k, std::move(reply)};
      if (!weakest.second.holds()) break;
    }
    return weakest;
  }

  void checkReply() {
    const auto [follower, reply] = certifyReplies();
    bool proved = reply.kind == ReplyCertificate::Kind::Proved;
    if (report_.passed || !reply.holds()) say(explain(problem_, follower, point_, reply));
    report_.passed = report_.passed && reply.holds();
    if (report_.passed && problem_.follower->isPessimistic) {
      const TieCertificate ties = certifyTies(problem_, point_, effort(), stop_);
      say(explain(problem_, point_, ties));
      report_.passed = !ties.worse;
      proved = proved && ties.proved;
    }
    if (report_.passed && !problem_.prices.empty()) {
      const auto fault = faultOfPrices(problem_, point_);
      say(explain(problem_, point_, fault));
      report_.passed = !fault;
    }
    if (report_.passed && proved) report_.level = CheckLevel::Proved;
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
