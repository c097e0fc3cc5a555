#include "core/methods/exchange/finite_problem.h"

#include <utility>

#include "core/methods/verdict/infeasibility.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

bool hasEnded(const LocalSolution& solution) {
  return solution.end == LocalSolution::End::Converged ||
         solution.end == LocalSolution::End::Diverged;
}

/// Descends from a feasible point in limited moves, each of which must end feasible. One long step
/// can leave the set for a place with no slope back, such as r = 0 for a constraint d² ≤ r².
LocalSolution descendInShortMoves(const Program& program, LocalSolution incumbent,
                                  const StopCondition& stop) {
  constexpr int kMostMoves = 60;
  constexpr double kShrinking = 4;
  const double size = 1 + maxNorm(toVector(incumbent.point));
  double reach = size / kShrinking;
  for (int move = 0; move < kMostMoves && reach > tolerance::kTinyMove * size; ++move) {
    std::vector<Range> region;
    for (const double value : incumbent.point) region.push_back({value - reach, value + reach});
    LocalSolution next =
        minimizeLocally(program, incumbent.point, {.stop = stop, .region = region});
    if (!isFeasibleEnd(program, next) || next.objective > incumbent.objective) {
      reach /= kShrinking;
      continue;
    }
    const double length = maxNorm(toVector(next.point) - toVector(incumbent.point));
    if (length < (1 - tolerance::kSamePoint) * reach) return next;
    incumbent = solutionAt(program, std::move(next.point));
    reach *= 2;
  }
  return incumbent;
}

/// A feasible end of a descent: from `start` if that converges, and else from anywhere.
std::optional<LocalSolution> minimizeSturdily(const Program& program, const Point& start,
                                              const SearchEffort& effort) {
  LocalSolution local = minimizeLocally(program, start, {.stop = effort.stop});
  if (local.end == LocalSolution::End::Converged) return local;
  std::vector<LocalSolution> ends = searchGlobally(program, start, effort).minima;
  if (!ends.empty() && hasEnded(ends.front())) return ends.front();
  if (ends.empty()) {
    Graph graph = program.graph();
    const NodeId nothing = graph.constant(0);
    const Program feasibility(graph, nothing, program.conditions(), program.variables());
    ends = searchGlobally(feasibility, start, effort).minima;
  }
  if (ends.empty()) return std::nullopt;
  return descendInShortMoves(program, solutionAt(program, ends.front().point), effort.stop);
}

}  // namespace

FiniteProblem::FiniteProblem(const Problem& problem, const MethodContext& context)
    : problem_(problem),
      context_(context),
      graph_(problem.graph),
      conditions_(problem.conditions(problem.derived<SemiInfiniteForm>().constraints)) {}

void FiniteProblem::add(const LowerIndex& index) {
  conditions_.push_back({requirementAt(problem_, index, graph_)});
}

std::optional<LocalSolution> FiniteProblem::solve(const Point& start,
                                                  const std::optional<Ball>& box) const {
  Graph graph = graph_;
  std::vector<Condition> conditions = conditions_;
  for (int v = 0; box && v < problem_.decisionCount(); ++v) {
    const NodeId x = graph.variable(v);
    conditions.push_back({graph.subtract(x, graph.constant(box->centre[v] + box->radius))});
    conditions.push_back({graph.subtract(graph.constant(box->centre[v] - box->radius), x)});
  }
  const Program program(graph, problem_.leader.objective, std::move(conditions),
                        problem_.decisionVariables());
  auto solution = minimizeSturdily(program, start, {.seed = context_.seed, .stop = context_.stop});
  if (solution) solution->multipliers.conservativeResize(std::ssize(conditions_));
  return solution;
}

std::optional<std::string> FiniteProblem::showEmpty(const Point& start) const {
  return showInconsistent(graph_, conditions_, start, context_.stop);
}

}  // namespace bilevel
