#include "core/methods/auto/findings.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/story/story.h"
#include "core/methods/verdict/same_solution.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

constexpr std::size_t kMostOfAKind = 8;
/// Isolated solutions of one value may be very many; a few stand for them all.
constexpr int kMostTies = 3;

std::string rankOf(const Problem& problem, const Search::Entry& entry, const Search::Entry& best) {
  if (&entry == &best) return "The best point found.";
  const double value = problem.leaderValueAt(entry.attempt.point);
  const double lowest = problem.leaderValueAt(best.attempt.point);
  if (!isClearlyLower(problem, lowest, value)) return "Another solution, as good as the best.";
  return fmt::format("A local solution, worse than the best by {}.",
                     formatNumber((value - lowest) * problem.leader.unit.factor));
}

Finding findingOf(const Problem& problem, const Search::Entry& entry, Finding::Kind kind) {
  const Attempt& attempt = entry.attempt;
  return {kind,
          attempt.point,
          problem.objectiveAt(attempt.point),
          attempt.method,
          entry.check->explanation,
          entry.check,
          attempt.steps};
}

}  // namespace

std::vector<Finding> listFindings(const AttemptBuilder& builder, std::deque<Search::Entry>& entries,
                                  const Search::Entry* best, const StopCondition& stop) {
  using Entry = Search::Entry;
  const Problem& problem = builder.problem();
  std::vector<Entry*> order;
  for (Entry& entry : entries) {
    if (entry.hasConverged() || &entry == best) order.push_back(&entry);
  }
  std::ranges::stable_sort(
      order, {}, [&](const Entry* entry) { return std::pair(entry != best, entry->value); });

  std::vector<const Entry*> solutions;
  std::vector<const Entry*> rejected;
  std::vector<const Entry*> omitted;
  std::size_t checks = 0;
  for (Entry* entry : order) {
    const auto covers = [&](const std::vector<const Entry*>& listed) {
      const auto ties = [&](const Entry* other) {
        // Rejected points are often the rough ends of runs along one valley.
        const double rough = tolerance::kMostExplained * problem.leader.magnitude.size;
        return isSameValue(problem, other->value, entry->value) ||
               (other->isRejected() && entry->isRejected() &&
                std::abs(other->value - entry->value) < rough);
      };
      return std::ranges::count_if(listed, ties) >= kMostTies ||
             std::ranges::any_of(listed, [&](const Entry* other) {
               return distanceInSizes(problem, other->attempt.point, entry->attempt.point) <
                      tolerance::kSamePoint;
             });
    };
    if (covers(solutions) || covers(rejected) || covers(omitted)) continue;
    if (!entry->check) {
      if (++checks > 2 * kMostOfAKind || solutions.size() >= kMostOfAKind) continue;
      entry->check = checkPoint(problem, entry->attempt.point, stop, CheckDepth::Brief);
      if (stop.reached()) continue;
    }
    if (entry->isRejected()) {
      if (rejected.size() < kMostOfAKind) rejected.push_back(entry);
      continue;
    }
    if (best == nullptr || (entry != best && solutions.size() >= kMostOfAKind)) continue;
    if (!entry->verdict && entry != best)
      entry->verdict = judgeLocally(problem, entry->attempt.point, stop);
    const auto isSame = [&](const Entry* other) {
      return areOneSolution(problem, {entry->attempt.point, entry->verdict->isOnPlateau},
                            {other->attempt.point, other->verdict && other->verdict->isOnPlateau});
    };
    const bool isNew =
        entry == best || (entry->verdict->isSolution() && std::ranges::none_of(solutions, isSame));
    if (isNew && entry != best) retell(builder, entry->attempt);
    (isNew ? solutions : omitted).push_back(entry);
  }

  std::vector<Finding> findings;
  for (const Entry* entry : solutions) {
    Finding& finding = findings.emplace_back(
        findingOf(problem, *entry, entry == best ? Finding::Kind::Best : Finding::Kind::Local));
    finding.reason =
        rankOf(problem, *entry, *best) + (finding.reason.empty() ? "" : " " + finding.reason);
  }
  for (const Entry* entry : rejected)
    findings.push_back(findingOf(problem, *entry, Finding::Kind::Rejected));
  return findings;
}

}  // namespace bilevel
