#include "core/methods/auto/search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/auto/findings.h"
#include "core/methods/descent/local_descent.h"
#include "core/methods/descent/relaxation.h"
#include "core/methods/story/story.h"
#include "core/methods/verdict/unboundedness.h"
#include "core/model/kinds.h"
#include "core/model/scaling/variable_sizes.h"
#include "core/numerics/sampling.h"
#include "core/parallel.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

constexpr double kSecondsToCheck = 0.2;
constexpr double kSecondsToJudge = 1;  // it takes up to five descents

StopCondition searchLimit(const MethodContext& context) {
  constexpr double kDefaultSeconds = 4.5;  // leaves room to judge and list the findings
  return context.stop.hasDeadline() ? context.stop : context.stop.within(kDefaultSeconds);
}

/// The tolerance on a bound must not let a point past a pole that lies on it.
void keepWithinBounds(const Problem& problem, Attempt& attempt) {
  Point inside = attempt.point;
  for (std::size_t v = 0; v < inside.size(); ++v) {
    const Range& bounds = problem.derived<Relaxation>().bounds[v];
    inside[v] = std::min(std::max(inside[v], bounds.lower), bounds.upper);
  }
  if (inside == attempt.point ||
      distanceInSizes(problem, inside, attempt.point) > tolerance::kTinyMove)
    return;
  attempt.point = std::move(inside);
  if (attempt.steps.empty()) return;
  attempt.steps.back().point = attempt.point;
  attempt.steps.back().objective = problem.objectiveAt(attempt.point);
}

/// Takes an attempt back to one of its iterates.
void rewind(Attempt& attempt, const Point& point) {
  attempt.point = point;
  while (attempt.steps.size() > 1 && attempt.steps.back().point != point) attempt.steps.pop_back();
}

}  // namespace

Search::Search(const Problem& problem, const MethodContext& context)
    : problem_(problem),
      context_(context),
      stop_(searchLimit(context)),
      builder_(problem, static_cast<bool>(context.sink), stop_, context.seed),
      leastViolated_(builder_.begin("auto", context.start)) {}

bool Search::round(const std::string& stage, int count, const Task& task) {
  if (isOver()) return false;
  if (context_.progress) {
    context_.progress(
        {stage, runs_, best_ != nullptr ? problem_.leader.inUserSense(best_->value) : kNaN});
  }
  std::vector<std::vector<Attempt>> results(count);
  parallelFor(
      count,
      [&](int index) {
        if (!stop_.reached()) results[index] = task(index);
      },
      context_.threads);
  const double before = bestValue();
  for (std::vector<Attempt>& attempts : results) {
    for (Attempt& attempt : attempts) merge(std::move(attempt));
  }
  checkLowest();
  return isClearlyLower(problem_, bestValue(), before);
}

void Search::repeatWhileItPays(const std::string& stage, int count, const Task& task) {
  const int patience = context_.options.integer("patience");
  const auto distinctValues = [&] {
    std::vector<double> values;
    for (const Entry& entry : entries_) {
      if (entry.hasConverged() && !entry.isRejected()) values.push_back(entry.value);
    }
    std::ranges::sort(values);
    const auto isSame = [&](double a, double b) { return isSameValue(problem_, a, b); };
    return std::unique(values.begin(), values.end(), isSame) - values.begin();
  };
  int idle = 0;
  for (int done = 0; !isOver() && done < 25 * patience; ++done) {
    const bool improved =
        round(stage, count, [&](int index) { return task(done * count + index); });
    idle = improved ? 0 : idle + 1;
    // Many local solutions suggest that there are more, and with none there is all to gain.
    const auto variety = best_ != nullptr ? std::min<std::ptrdiff_t>(distinctValues() / 2, 6) : 3;
    if (idle >= patience * (2 + variety) / 2) break;
  }
}

Point Search::randomStart(int index) const {
  const std::vector<Range>& bounds = problem_.derived<Relaxation>().bounds;
  Random random(context_.seed, index);
  const bool nearBest =
      best_ != nullptr && random.uniform() < 0.35 && best_->attempt.end != Attempt::End::RanOff;
  const Point& centre = nearBest ? best_->attempt.point : context_.start;
  Point point(bounds.size());
  // A start outside a function's domain is of no use, so it is drawn again.
  for (int draw = 0; draw < 20; ++draw) {
    samplePoint(bounds, centre, index + draw, random, point);
    const double share = random.uniform() < 0.5 ? 1 : random.uniform(0.05, 0.5);
    for (std::size_t j = 0; j < point.size() && nearBest; ++j) {
      const bool moves = random.uniform() * std::ssize(point) < 2;
      point[j] = centre[j] + (moves ? share * (point[j] - centre[j]) : 0);
    }
    point = withWholeIntegers(problem_, std::move(point));
    if (std::isfinite(problem_.objectiveAt(point) + scaledViolation(problem_, point))) break;
  }
  return point;
}

void Search::claimIfUnbounded(const Attempt& attempt) {
  const auto unbounded = showUnbounded(problem_, attempt.path, stop_);
  if (!unbounded) return;
  claim_ = {Status::Unbounded, explain(problem_, *unbounded), attempt};
  if (const auto farthest = farthestFeasible(problem_, attempt.path, stop_))
    rewind(claim_->attempt, *farthest);
}

/// Among equal values the earlier stays, so that the run from the user's start is the one shown.
bool Search::supersedes(const Entry& entry, const Entry& other) const {
  if (isSameValue(problem_, entry.value, other.value))
    return entry.hasConverged() && !other.hasConverged();
  return entry.value < other.value;
}

void Search::merge(Attempt attempt) {
  ++runs_;
  if (claim_) return;
  if (!attempt.hasOwnSizes && runawayVariable(problem_, attempt.point))
    attempt.end = Attempt::End::RanOff;
  if (attempt.end == Attempt::End::RanOff) {
    const double known = std::min(bestValue(), lowestRunaway_);
    if (!isClearlyLower(problem_, problem_.leaderValueAt(attempt.point), known)) return;
    const auto farthest = farthestFeasible(problem_, attempt.path, stop_);
    if (!farthest) return;
    claimIfUnbounded(attempt);
    lowestRunaway_ = std::min(known, problem_.leaderValueAt(attempt.point));
    rewind(attempt, *farthest);
  }
  keepWithinBounds(problem_, attempt);
  Entry entry{std::move(attempt)};
  entry.value = problem_.leaderValueAt(entry.attempt.point) + entry.attempt.violationGain;
  if (!std::isfinite(entry.value)) return;
  if (const double violation = scaledViolation(problem_, entry.attempt.point);
      violation > kFeasibilityTolerance) {
    if (violation < 0.999 * leastViolation_) {
      leastViolation_ = violation;
      leastViolated_ = std::move(entry.attempt);
    }
    return;
  }
  const bool isKnown = std::ranges::any_of(entries_, [&](const Entry& known) {
    const double distance = distanceInSizes(problem_, known.attempt.point, entry.attempt.point);
    // Next to a point that fails there may be one that passes, so only a good point covers others.
    return known.check && known.check->passed
               ? distance < tolerance::kSamePoint && !supersedes(entry, known)
               : distance < 100 * tolerance::kNoise && !supersedes(entry, known);
  });
  if (!isKnown) entries_.push_back(std::move(entry));
}

/// The best so far is to survive the deadline, so its tests have a moment more.
StopCondition Search::momentMore(double seconds) const {
  return stop_.reached() ? StopCondition().within(seconds) : stop_.extendedBy(seconds);
}

void Search::checkLowest() {
  const StopCondition checkStop = momentMore(kSecondsToCheck);
  while (!claim_) {
    Entry* lowest = nullptr;
    for (Entry& entry : entries_) {
      if (entry.check || (best_ != nullptr && !supersedes(entry, *best_))) continue;
      if (lowest == nullptr || supersedes(entry, *lowest)) lowest = &entry;
    }
    if (lowest == nullptr) return;
    CheckReport check = checkPoint(problem_, lowest->attempt.point, checkStop);
    if (!check.passed && checkStop.reached()) return;
    lowest->check = std::move(check);
    if (lowest->check->passed) best_ = lowest;
  }
}

/// The run that stands for the search: the one behind its verdict, or else its nearest miss.
const Attempt& Search::shownAttempt() const {
  if (claim_) return claim_->attempt;
  if (best_ != nullptr) return best_->attempt;
  return entries_.empty() ? leastViolated_ : entries_.front().attempt;
}

void Search::claimInfeasible(const std::string& evidence) {
  if (best_ == nullptr && !claim_) {
    claim_ = {Status::Infeasible, evidence, shownAttempt()};
  }
}

void Search::takeFromProof(const Point& point, CheckReport check) {
  Attempt attempt = best_ != nullptr ? best_->attempt : builder_.begin("global", context_.start);
  builder_.moveTo(attempt, point, kProofPhase, "takes the best point of the pieces", [] {
    return "The problem falls into finitely many pieces with linear constraints. Branch and bound "
           "goes through them, and has found this point.";
  });
  attempt.end = Attempt::End::Converged;
  best_ = &entries_.emplace_back(
      Entry{std::move(attempt), problem_.leaderValueAt(point), std::move(check)});
}

void Search::declareBest(Standing standing) {
  standing_ = std::move(standing);
  best_->verdict.emplace();
}

void Search::settle() {
  constexpr int kMostRestarts = 6;
  if (claim_ || standing_.optimality == Optimality::Global) return;
  if (best_ == nullptr || problem_.leaderValueAt(context_.start) < best_->value) {
    merge(builder_.begin("auto", context_.start));
    checkLowest();
  }
  const auto isOutgrown = [&](int v) {
    return hasOutgrown(problem_.variables[v], best_->attempt.point[v]);
  };
  if (best_ != nullptr && best_->hasConverged() &&
      std::ranges::any_of(problem_.leader.variables, isOutgrown)) {
    round("in the sizes of the best point", 1,
          [&](int /*index*/) { return descendInLocalSizes(builder_, best_->attempt); });
  }
  for (int restart = 0; best_ != nullptr && !claim_ && !best_->verdict && !stop_.cancelled();
       ++restart) {
    Entry& judged = *best_;
    judged.verdict = judgeLocally(problem_, judged.attempt.point, momentMore(kSecondsToJudge));
    if (judged.verdict->better.empty()) return;
    Attempt further = judged.attempt;
    further.end = Attempt::End::Unfinished;
    further.path.push_back(further.point);
    builder_.moveTo(
        further, judged.verdict->better, "neighbourhood", "finds a better point nearby", [] {
          return "The last point was no local solution: a descent from beside it leads here.";
        });
    claimIfUnbounded(further);
    if (judged.verdict->kind != LocalVerdict::Kind::Improvable || restart == kMostRestarts) return;
    round("from a better point nearby", 1, [&](int /*index*/) {
      std::vector<Attempt> attempts = descendInLocalSizes(builder_, further);
      attempts.push_back(further);
      return attempts;
    });
  }
}

Outcome Search::outcomeOfBest() const {
  const Attempt& attempt = best_->attempt;
  Outcome outcome{Status::Stalled, attempt.point, attempt.iterations, "", best_->check};
  outcome.isJudged = true;
  outcome.standing = standing_;
  if (stop_.cancelled() || !best_->verdict) {
    outcome.status = Status::Cancelled;
    outcome.reason = "This is the best point so far.";
  } else if (attempt.end == Attempt::End::RanOff &&
             best_->verdict->kind != LocalVerdict::Kind::Pole) {
    outcome.reason =
        "The objective keeps improving as the variables run off, so there may be no best point.";
  } else if (!best_->verdict->isSolution()) {
    if (stop_.expired()) outcome.status = Status::TimeLimit;
    outcome.reason = explain(problem_, attempt.point, *best_->verdict);
  } else {
    outcome.status = Status::Solved;
  }
  return outcome;
}

Outcome Search::outcomeWithNoPoint() const {
  const Attempt& shown = shownAttempt();
  const Status status = stop_.cancelled() ? Status::Cancelled
                        : stop_.expired() ? Status::TimeLimit
                                          : Status::Stalled;
  return {status, shown.point, shown.iterations,
          fmt::format(
              "None of {} runs found a feasible point, which does not prove that there is none.",
              runs_)};
}

/// Writes 0 for what is rounding noise around it, if the point then passes the check as well.
void Search::tidyBest() {
  Entry tidy{best_->attempt, kNaN, std::nullopt, best_->verdict};
  for (int v = 0; v < problem_.decisionCount(); ++v) {
    double& value = tidy.attempt.point[v];
    if (std::abs(value) < tolerance::kExactMove / 10 * problem_.variables[v].magnitude.size)
      value = 0;
  }
  tidy.value = problem_.leaderValueAt(tidy.attempt.point);
  if (tidy.attempt.point == best_->attempt.point || !std::isfinite(tidy.value) ||
      !isSameValue(problem_, tidy.value, best_->value))
    return;
  tidy.check = checkPoint(problem_, tidy.attempt.point, stop_);
  if (!tidy.check->passed || tidy.check->level > best_->check->level) return;
  if (!tidy.attempt.steps.empty()) {
    tidy.attempt.steps.back().point = tidy.attempt.point;
    tidy.attempt.steps.back().objective = problem_.leader.inUserSense(tidy.value);
  }
  best_ = &entries_.emplace_back(std::move(tidy));
}

Outcome Search::finish() {
  if (best_ != nullptr && !isOver()) tidyBest();
  if (best_ != nullptr && !claim_) retell(builder_, best_->attempt);
  return conclude(0);
}

Outcome Search::finishAt(const Point& point, CheckReport check) {
  Attempt shown = shownAttempt();
  const std::size_t emitted = shown.steps.size();
  Attempt found = builder_.begin("global", point);
  found.end = Attempt::End::Converged;
  best_ = &entries_.emplace_back(
      Entry{std::move(found), problem_.leaderValueAt(point), std::move(check)});
  settle();
  if (!isOver()) tidyBest();
  Attempt& last = claim_ ? claim_->attempt : best_->attempt;
  builder_.moveTo(shown, last.point, kProofPhase, "takes a better point from the proof", [] {
    return "The search for a proof goes through all parts of the problem, and has found this "
           "point in one that the local runs missed.";
  });
  last.steps = std::move(shown.steps);
  last.iterations = shown.iterations;
  last.method = shown.method;
  last.isRetold = true;
  if (!last.steps.empty()) last.steps.back().residual = 0;
  return conclude(emitted);
}

std::string Search::sentenceOnShownRun() const {
  const Attempt& shown = shownAttempt();
  if (shown.method == "auto") return "";
  return fmt::format(
      " Of its runs, auto shows {} one: {}, from {}.",
      best_ != nullptr && !claim_ ? "the best" : "this", shown.method,
      shown.steps.front().point == context_.start ? "your start" : "a start of its own");
}

Outcome Search::conclude(std::size_t emittedSteps) {
  Outcome outcome = claim_             ? Outcome{claim_->status, claim_->attempt.point,
                                     claim_->attempt.iterations, claim_->evidence}
                    : best_ != nullptr ? outcomeOfBest()
                                       : outcomeWithNoPoint();
  if (outcome.status != Status::Unbounded)
    outcome.findings = listFindings(builder_, entries_, best_, stop_.extendedBy(0.3));
  for (Step step : std::span(shownAttempt().steps).subspan(emittedSteps)) {
    if (step.iteration == 0) step.reason += sentenceOnShownRun();
    context_.sink(std::move(step));
  }
  return outcome;
}

}  // namespace bilevel
