#include "core/methods/auto/search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/check/doubts.h"
#include "core/methods/auto/evidence.h"
#include "core/methods/auto/neighbourhood.h"
#include "core/methods/auto/relaxation.h"
#include "core/numerics/sampling.h"
#include "core/parallel.h"
#include "core/text.h"

namespace bilevel {
namespace {

constexpr double kSamePoint = 1e-3;

StopCondition searchLimit(const MethodContext& context) {
  constexpr double kDefaultSeconds = 4.5;  // leaves room to list the findings within five
  return context.stop.hasDeadline() ? context.stop : context.stop.within(kDefaultSeconds);
}

bool converged(const Search::Entry& entry) { return entry.attempt.end == Attempt::End::Converged; }

/// The tolerance on a bound must not let a point past a pole that lies on it.
void keepWithinBoundsAtPole(const Problem& problem, Point& point) {
  const std::vector<Range>& bounds = problem.derived<Relaxation>().bounds;
  if (std::ranges::equal(bounds, point, &Range::contains) || !breakdownAt(problem, point)) return;
  for (std::size_t j = 0; j < point.size(); ++j)
    point[j] = std::min(std::max(point[j], bounds[j].lower), bounds[j].upper);
}

/// Among equal values the earlier stays, so that the run from the user's start is the one shown.
bool supersedes(const Search::Entry& entry, const Search::Entry& other) {
  if (isSameValue(entry.value, other.value)) return converged(entry) && !converged(other);
  return entry.value < other.value;
}

}  // namespace

bool isClearlyLower(double value, double other) {
  return value + 1e-7 * (1e-3 + std::abs(value)) < other;
}

Search::Search(const Problem& problem, const MethodContext& context)
    : problem_(problem),
      context_(context),
      stop_(searchLimit(context)),
      walker_(problem, context, stop_),
      leastViolated_(walker_.begin("auto", context.start)) {}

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
  return isClearlyLower(bestValue(), before);
}

void Search::repeatWhileItPays(const std::string& stage, int count, const Task& task) {
  const int patience = context_.options.integer("patience");
  const auto distinctValues = [&] {
    std::vector<double> values;
    for (const Entry& entry : entries_) {
      if (converged(entry) && !entry.isRejected()) values.push_back(entry.value);
    }
    std::ranges::sort(values);
    return std::unique(values.begin(), values.end(), isSameValue) - values.begin();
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
  const bool nearBest = best_ != nullptr && random.uniform() < 0.35;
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
    if (std::isfinite(problem_.objectiveAt(point) + scaledViolation(problem_, point))) break;
  }
  return point;
}

void Search::merge(Attempt attempt) {
  ++runs_;
  if (claim_) return;
  if (attempt.end == Attempt::End::RanOff) {
    const double known = std::min(bestValue(), lowestRunaway_);
    if (!isClearlyLower(problem_.leaderValueAt(attempt.point), known)) return;
    const Runaway runaway = examineRunaway(problem_, attempt.path, stop_);
    if (!runaway.farthest) return;
    lowestRunaway_ = std::min(known, problem_.leaderValueAt(*runaway.farthest));
    attempt.point = *runaway.farthest;
    while (attempt.steps.size() > 1 && attempt.steps.back().point != attempt.point)
      attempt.steps.pop_back();
    if (runaway.evidence) {
      claim_ = {Status::Unbounded, *runaway.evidence, std::move(attempt)};
      return;
    }
  }
  keepWithinBoundsAtPole(problem_, attempt.point);
  Entry entry{std::move(attempt)};
  entry.value = problem_.leaderValueAt(entry.attempt.point) + entry.attempt.doubt;
  if (!std::isfinite(entry.value)) return;
  if (const double violation = scaledViolation(problem_, entry.attempt.point);
      violation > kFeasibilityTolerance) {
    if (violation < 0.999 * leastViolation_) {
      leastViolation_ = violation;
      leastViolated_ = std::move(entry.attempt);
    }
    return;
  }
  if (converged(entry) && breakdownAt(problem_, entry.attempt.point)) {
    entry.attempt.end = Attempt::End::Unfinished;
  }
  const bool isKnown = std::ranges::any_of(entries_, [&](const Entry& known) {
    const double distance = relativeDistance(known.attempt.point, entry.attempt.point);
    // Next to a point that fails there may be one that passes, so only a good point covers others.
    return known.check && known.check->passed ? distance < kSamePoint && !supersedes(entry, known)
                                              : distance < 1e-11 && !supersedes(entry, known);
  });
  if (!isKnown) entries_.push_back(std::move(entry));
}

void Search::checkLowest() {
  // The best so far is to survive the deadline, so its check has a moment more.
  const StopCondition checkStop =
      stop_.reached() ? StopCondition().within(0.2) : stop_.extendedBy(0.2);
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

std::vector<Finding> Search::listFindings() {
  constexpr int kMostOfAKind = 8;
  std::vector<Entry*> order;
  for (Entry& entry : entries_) {
    if (converged(entry) || &entry == best_) order.push_back(&entry);
  }
  std::ranges::stable_sort(
      order, {}, [&](const Entry* entry) { return std::pair(entry != best_, entry->value); });

  const StopCondition stop = stop_.extendedBy(0.3);
  std::vector<Finding> passed;
  std::vector<Finding> rejected;
  int checks = 0;
  for (Entry* entry : order) {
    const double objective = problem_.objectiveAt(entry->attempt.point);
    const auto covers = [&](const std::vector<Finding>& listed) {
      // Solutions of equal value may fill a whole curve; a few stand for them all.
      const auto ties = std::ranges::count_if(
          listed, [&](const Finding& f) { return isSameValue(f.objective, objective); });
      return ties >= 3 || std::ranges::any_of(listed, [&](const Finding& finding) {
               return relativeDistance(finding.point, entry->attempt.point) < kSamePoint;
             });
    };
    if (covers(passed) || covers(rejected)) continue;
    if (!entry->check) {
      if (++checks > 2 * kMostOfAKind || passed.size() >= kMostOfAKind) continue;
      entry->check = checkPoint(problem_, entry->attempt.point, stop, CheckDepth::Brief);
      if (stop.reached()) continue;
    }
    Finding finding{Finding::Kind::Rejected, entry->attempt.point,      objective,
                    entry->attempt.method,   entry->check->explanation, entry->check,
                    entry->attempt.steps};
    if (entry->isRejected()) {
      if (rejected.size() < kMostOfAKind) rejected.push_back(std::move(finding));
      continue;
    }
    if (best_ == nullptr) continue;
    if (entry != best_ && hasBetterNeighbour(problem_, entry->attempt.point, stop)) continue;
    finding.kind = entry == best_ ? Finding::Kind::Best : Finding::Kind::Local;
    const std::string rank = entry == best_ ? "The best point found."
                             : isSameValue(entry->value, best_->value)
                                 ? "Another solution, as good as the best."
                                 : fmt::format("A local solution, worse than the best by {}.",
                                               formatNumber(entry->value - best_->value, 4));
    finding.reason = finding.reason.empty() ? rank : rank + " " + finding.reason;
    passed.push_back(std::move(finding));
  }
  std::ranges::move(rejected, std::back_inserter(passed));
  return passed;
}

Outcome Search::outcomeOfBest() const {
  Outcome outcome{Status::Solved, best_->attempt.point, best_->attempt.iterations, "",
                  best_->check};
  if (stop_.cancelled()) {
    outcome.status = Status::Cancelled;
    outcome.reason = "This is the best point so far.";
  } else if (best_->attempt.end == Attempt::End::RanOff) {
    outcome.status = Status::Stalled;
    outcome.reason =
        "The objective keeps improving as the variables run off, so there may be no best point.";
  } else if (!converged(*best_)) {
    outcome.status = stop_.expired() ? Status::TimeLimit : Status::Stalled;
    outcome.reason = "This is the best point found, but no run converged to it.";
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
  Entry tidy{best_->attempt};
  for (double& value : tidy.attempt.point) {
    if (std::abs(value) < 1e-11) value = 0;
  }
  tidy.value = problem_.leaderValueAt(tidy.attempt.point);
  if (tidy.attempt.point == best_->attempt.point || !(std::abs(tidy.value - best_->value) < 1e-9))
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
  Outcome outcome = claim_             ? Outcome{claim_->status, claim_->attempt.point,
                                     claim_->attempt.iterations, claim_->evidence}
                    : best_ != nullptr ? outcomeOfBest()
                                       : outcomeWithNoPoint();
  if (outcome.status != Status::Unbounded) outcome.findings = listFindings();
  for (const Step& step : shownAttempt().steps) context_.sink(step);
  return outcome;
}

}  // namespace bilevel
