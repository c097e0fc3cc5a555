#include "core/methods/reduction/worst_indices.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/numerics/epigraph.h"
#include "core/text.h"
#include "core/tolerances.h"
#include "core/trace/activity_changes.h"

namespace bilevel {
namespace {

constexpr std::size_t kMostSampled = 20;

LowerIndex indexFrom(int worstCase, const Program& program, LocalSolution solution,
                     const StopCondition& stop) {
  const auto& epigraph = program.derived<Epigraph>();
  const Program& smooth = epigraph.program() ? *epigraph.program() : program;
  if (epigraph.program()) {
    solution = minimizeLocally(smooth, epigraph.lift(solution.point), {.stop = stop});
  }
  // Far from the origin the search reports a cautious bound, and the methods need the value itself.
  return {worstCase, toVector(solution.point)(smooth.variables()), solution.multipliers,
          -smooth.functions().values(solution.point)[0]};
}

/// The values of the block's own variables.
Point ownPosition(const Problem& problem, const LowerIndex& index) {
  return toPoint(index.position.head(worstCaseOf(problem, index).program.variables().size()));
}

/// Whether the straight way from `higher` to `lower` stays in the index set and never dips.
bool onOneHill(const Problem& problem, const Point& x, const LowerIndex& higher,
               const LowerIndex& lower) {
  const Program& program = worstCaseOf(problem, lower).program;
  LowerIndex between = lower;
  // Irrational shares, which evenly spaced peaks do not meet.
  return std::ranges::all_of(std::array{0.382, 0.0707, 0.8165}, [&](double share) {
    between.position = lower.position + share * (higher.position - lower.position);
    const Vector values = program.functions().values(withIndex(problem, x, between));
    const bool level = std::abs(values[0] + lower.value) <= 1e-10 * (1 + std::abs(lower.value));
    return level && program.violation(values) <= 1e-9;
  });
}

/// A climb can also end at a minimizer or a saddle point, if it starts there or arrives from
/// outside the index set. From a little nearer to the `highest` index it then climbs on.
LowerIndex confirmedMaximizer(const Problem& problem, const Point& x, const LowerIndex& highest,
                              const LowerIndex& index, const StopCondition& stop) {
  LowerIndex beside = index;
  beside.position += tolerance::kSamePoint * (highest.position - index.position);
  const std::optional<LowerIndex> top = climbFrom(problem, x, beside, stop);
  const double noise = tolerance::kNestedMove * requirementOf(problem, index).magnitude.size;
  return top && top->value > index.value + noise ? *top : index;
}

}  // namespace

const LowerIndex* WorstIndices::highest() const {
  return maxima.empty() ? nullptr : &*std::ranges::max_element(maxima, {}, &LowerIndex::value);
}

WorstIndices findWorstIndices(const Problem& problem, const Point& x,
                              std::span<const LowerIndex> known, SearchEffort effort) {
  const auto& worstCases = problem.derived<InnerPrograms>().worstCases;
  const int descents = effort.descents;
  WorstIndices found;
  for (int k = 0; k < std::ssize(worstCases) && !effort.stop.reached(); ++k) {
    effort.hints.clear();
    for (const LowerIndex& index : known) {
      if (index.worstCase == k) effort.hints.push_back(withIndex(problem, x, index));
    }
    const Program& program = worstCases[k].program;
    const Point origin = problem.padded(effort.hints.empty() ? x : effort.hints.back());
    if (!effort.hints.empty()) effort.hints.pop_back();
    // In many dimensions a sample says little, and a climb from it is long.
    effort.descents = program.variables().size() > kMostSampled ? descents / 6 : descents;
    const SearchResult search = searchGlobally(program, origin, effort);
    if (search.minima.empty()) found.emptyBlock = worstCases[k].block;
    if (search.unbounded) {
      found.runaway = indexFrom(k, program, search.minima.front(), effort.stop);
      continue;
    }
    const std::size_t first = found.maxima.size();
    for (const LocalSolution& solution : search.minima) {
      const auto kept = std::span(found.maxima).subspan(first);
      if (kept.size() >= 2 * x.size()) break;
      LowerIndex index = indexFrom(k, program, solution, effort.stop);
      if (!kept.empty() && !containsIndex(kept, index))
        index = confirmedMaximizer(problem, x, kept.front(), index, effort.stop);
      const auto sameHill = [&](const LowerIndex& other) {
        return onOneHill(problem, x, other, index);
      };
      if (containsIndex(kept, index) || std::ranges::any_of(kept, sameHill)) continue;
      found.maxima.push_back(std::move(index));
    }
  }
  return found;
}

std::optional<LowerIndex> climbFrom(const Problem& problem, const Point& x, const LowerIndex& index,
                                    const StopCondition& stop) {
  const Program& program = smoothLowerLevel(problem, index.worstCase);
  const LocalSolution top = minimizeLocally(program, withIndex(problem, x, index), {.stop = stop});
  if (top.end == LocalSolution::End::Diverged || !isFeasibleEnd(program, top)) return std::nullopt;
  return LowerIndex{index.worstCase, toVector(top.point)(program.variables()), top.multipliers,
                    -top.objective};
}

const LowerIndex& worstAmong(const Problem& problem, std::span<const LowerIndex> indices) {
  return *std::ranges::max_element(indices, {}, [&](const LowerIndex& index) {
    return requirementOf(problem, index).unit.factor * index.value;
  });
}

const Program& smoothLowerLevel(const Problem& problem, int worstCase) {
  const Program& program = problem.derived<InnerPrograms>().worstCases[worstCase].program;
  const auto& lifted = program.derived<Epigraph>().program();
  return lifted ? *lifted : program;
}

const InnerPrograms::WorstCase& worstCaseOf(const Problem& problem, const LowerIndex& index) {
  return problem.derived<InnerPrograms>().worstCases[index.worstCase];
}

const Constraint& requirementOf(const Problem& problem, const LowerIndex& index) {
  return problem.constraints[worstCaseOf(problem, index).requirement];
}

Point withIndex(const Problem& problem, std::span<const double> x, const LowerIndex& index) {
  const std::vector<int>& variables = smoothLowerLevel(problem, index.worstCase).variables();
  Point point(std::max<std::size_t>(problem.variables.size(), variables.back() + 1));
  std::ranges::copy(x, point.begin());
  for (int j = 0; j < std::ssize(variables); ++j) point[variables[j]] = index.position[j];
  return point;
}

bool containsIndex(std::span<const LowerIndex> indices, const LowerIndex& index, double tolerance) {
  return std::ranges::any_of(indices, [&](const LowerIndex& other) {
    return other.worstCase == index.worstCase &&
           maxNorm(other.position - index.position) <= tolerance * (1 + maxNorm(index.position));
  });
}

NodeId requirementAt(const Problem& problem, const LowerIndex& index, Graph& graph) {
  const Point point = withIndex(problem, {}, index);
  const auto fixed = [&](int v) {
    return v < problem.decisionCount() ? graph.variable(v) : graph.constant(point[v]);
  };
  return graph.substitute({&requirementOf(problem, index).function, 1}, fixed).front();
}

bool movesWithDecisions(const Problem& problem, const ForAll& block) {
  return std::ranges::any_of(block.where, [&](int where) {
    const auto variables = problem.graph.variablesOf(problem.constraints[where].function);
    return !variables.empty() && variables.front() < problem.decisionCount();
  });
}

bool hasMovingIndexSet(const Problem& problem) {
  return std::ranges::any_of(
      problem.forAlls, [&](const ForAll& block) { return movesWithDecisions(problem, block); });
}

std::string countOfIndices(std::size_t count) {
  return count == 1 ? "1 index" : fmt::format("{} indices", count);
}

std::string describeIndex(const Problem& problem, const LowerIndex& index) {
  const int first = worstCaseOf(problem, index).program.variables().front();
  return fmt::format("\"{}\" at {}", requirementOf(problem, index).label,
                     problem.describe(ownPosition(problem, index), first));
}

std::string describeWorstIndex(const Problem& problem, const LowerIndex& index) {
  if (std::abs(index.value) < tolerance::kNoise * requirementOf(problem, index).magnitude.size)
    return describeIndex(problem, index) + ", where it is just met";
  return fmt::format(
      "{}, {} {}", describeIndex(problem, index),
      index.value > 0 ? "violated by" : "with a margin of",
      formatNumber(std::abs(index.value) * requirementOf(problem, index).unit.factor, 3));
}

std::string describeRunaway(const Problem& problem, const LowerIndex& runaway) {
  return fmt::format(
      "\"{}\" has no worst index here: it keeps growing as the index runs off. Bound the index "
      "set, or try another start.",
      requirementOf(problem, runaway).label);
}

void showIndices(const Problem& problem, std::span<const LowerIndex> indices,
                 const Vector& multipliers, std::span<const LowerIndex> older, Step& step) {
  std::map<int, Activity> requirements;
  for (int i = 0; i < std::ssize(indices); ++i) {
    const LowerIndex& index = indices[i];
    const auto& worstCase = worstCaseOf(problem, index);
    const bool violated = index.value > kRequirementTolerance;
    const ActivityState state = violated ? ActivityState::Violated : ActivityState::Active;
    step.indices.push_back({worstCase.block, worstCase.requirement, ownPosition(problem, index),
                            index.value, multipliers[i],
                            containsIndex(older, index, 1e-4) ? state : ActivityState::Added});
    if (multipliers[i] + kRequirementTolerance < -index.value) continue;
    const Activity first = constraintActivity(problem, worstCase.requirement, index.value, 0);
    Activity& activity = requirements.try_emplace(worstCase.requirement, first).first->second;
    activity.value = std::max(activity.value, index.value);
    activity.multiplier += multipliers[i];
    if (violated) activity.state = state;
  }
  for (auto& entry : requirements) step.activities.push_back(std::move(entry.second));
}

}  // namespace bilevel
