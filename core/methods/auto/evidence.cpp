#include "core/methods/auto/evidence.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "core/check/branch_and_bound.h"
#include "core/check/check.h"
#include "core/check/inner_programs.h"
#include "core/expression/degree.h"
#include "core/expression/derivative.h"
#include "core/methods/auto/relaxation.h"
#include "core/model/kkt_form.h"
#include "core/numerics/sqp.h"
#include "core/text.h"

namespace bilevel {
namespace {

std::vector<int> firstVariables(std::size_t count) {
  std::vector<int> variables(count);
  std::iota(variables.begin(), variables.end(), 0);
  return variables;
}

/// The point of least violation, followed by that violation, if the conditions are convex and
/// quadratic so that a local search finds it.
std::optional<Point> leastViolation(Graph graph, const std::vector<Condition>& conditions,
                                    Point start, const StopCondition& stop) {
  const NodeId slack = graph.variable(static_cast<int>(start.size()));
  std::vector<Condition> loosened{{graph.negate(slack)}};
  for (const auto& [function, relation] : conditions) {
    loosened.push_back({graph.subtract(function, slack)});
    if (relation == Relation::Equal)
      loosened.push_back({graph.subtract(graph.negate(function), slack)});
  }
  start.push_back(1);
  const Program program(graph, slack, std::move(loosened), firstVariables(start.size()));
  if (!program.isConvexQuadratic(start)) return std::nullopt;
  LocalSolution least = minimizeLocally(program, std::move(start), {.stop = stop});
  if (least.end != LocalSolution::End::Converged) return std::nullopt;
  return std::move(least.point);
}

bool isClearlyViolated(const Point& least) {
  return least.back() > 1e-5 + 1e-10 * maxNorm(toVector(least));
}

/// Conditions that every feasible point of a bilevel problem meets, with suitable multipliers.
class NecessaryConditions {
 public:
  NecessaryConditions(const Problem& problem, const StopCondition& stop)
      : problem_(problem),
        stop_(stop),
        kkt_(problem.derived<KktForm>()),
        graph_(kkt_.graph),
        conditions_(problem.derived<Relaxation>().program.conditions()),
        start_(problem.start) {}

  /// A best reply of a smooth follower meets the KKT conditions if its constraints are linear, and
  /// else Fritz John's, in which the objective has a multiplier too and all sum to 1.
  bool addOptimality() {
    const Program& follower = *problem_.derived<InnerPrograms>().follower;
    bool linear = true;
    for (int i = 0; i < std::ssize(kkt_.pairs); ++i) {
      if (!isSmooth(kkt_.pairs[i].condition.function)) return false;
      linear = linear && follower.functions().isAffine(i + 1);
    }
    if (!isSmooth(follower.objective())) return false;
    NodeId objectiveWeight = graph_.constant(1);
    NodeId lagrangian = graph_.constant(0);
    for (const auto& pair : kkt_.pairs) {
      const NodeId multiplier = graph_.variable(pair.multiplier);
      const bool isEquality = pair.condition.relation == Relation::Equal;
      lagrangian = graph_.add(lagrangian, graph_.multiply(multiplier, pair.condition.function));
      const NodeId share = isEquality ? graph_.apply(Op::Square, multiplier) : multiplier;
      if (!linear) objectiveWeight = graph_.subtract(objectiveWeight, share);
      if (isEquality) continue;
      conditions_.push_back({graph_.negate(multiplier)});
      undecided_.push_back(pair);
    }
    if (!linear) conditions_.push_back({graph_.negate(objectiveWeight)});
    lagrangian = graph_.add(lagrangian, graph_.multiply(objectiveWeight, follower.objective()));
    for (const NodeId row : partials(graph_, lagrangian, follower.variables())) {
      conditions_.push_back({row, Relation::Equal});
    }
    start_.resize(kkt_.unknowns().size());
    return true;
  }

  /// A reply that is open to the follower at every x is one that a best reply must match.
  bool addCut(const Point& reply) {
    const auto fixReply = [&](int variable) {
      return isFollowers(variable) ? graph_.constant(reply[variable]) : graph_.variable(variable);
    };
    for (const auto& [function, relation] : problem_.conditions(problem_.follower->constraints)) {
      const std::vector<int> used = graph_.variablesOf(function);
      if (used.empty() || !isFollowers(used.back())) continue;
      const auto value = graph_.constantValue(graph_.substitute({&function, 1}, fixReply)[0]);
      if (!value || violationOf(relation, *value) != 0) return false;
    }
    const NodeId objective = problem_.follower->objective;
    const NodeId rival = graph_.substitute({&objective, 1}, fixReply)[0];
    if (!graph_[rival].definedEverywhere) return false;
    const NodeId margin = graph_.constant(1e-9 * (1 + std::abs(graph_.evaluate(rival, reply))));
    conditions_.push_back({graph_.subtract(objective, graph_.add(rival, margin))});
    return true;
  }

  /// Tries both cases of each complementarity in turn.
  bool areInconsistent(std::size_t decided = 0) {
    if (++cases_ > 500 || stop_.reached()) return false;
    const auto least = leastViolation(graph_, conditions_, start_, stop_);
    if (least && isClearlyViolated(*least)) return true;
    if (!least && showInconsistent(graph_, conditions_, start_, stop_)) return true;
    if (decided == undecided_.size()) return false;
    const KktForm::Pair& pair = undecided_[decided];
    return std::ranges::all_of(
        std::vector{pair.condition.function, graph_.variable(pair.multiplier)}, [&](NodeId zero) {
          conditions_.push_back({zero, Relation::Equal});
          const bool inconsistent = areInconsistent(decided + 1);
          conditions_.pop_back();
          return inconsistent;
        });
  }

 private:
  [[nodiscard]] bool isFollowers(int variable) const {
    return variable >= std::ssize(problem_.leader.variables);
  }

  [[nodiscard]] bool isSmooth(NodeId root) const {
    return !hasKinks(graph_, {&root, 1}) &&
           std::ranges::none_of(graph_.reachable({&root, 1}), [&](NodeId id) {
             const Op op = graph_[id].op;
             const auto exponent = op == Op::Power ? graph_.constantValue(graph_[id].right) : 1.0;
             const bool domainHasEdge =
                 op == Op::Sqrt || op == Op::Asin || op == Op::Acos || op == Op::Atan2;
             return domainHasEdge || !exponent || *exponent != std::floor(*exponent);
           });
  }

  const Problem& problem_;
  const StopCondition& stop_;
  const KktForm& kkt_;
  Graph graph_;
  std::vector<Condition> conditions_;
  std::vector<KktForm::Pair> undecided_;
  Point start_;
  int cases_ = 0;
};

/// Whether nothing that the text says stops the path, even far beyond where a descent can follow.
bool keepsFalling(const Problem& problem, const Point& near, const Point& far) {
  const std::vector<Range>& bounds = problem.derived<Relaxation>().bounds;
  const Vector direction = toVector(far) - toVector(near);
  double previous = problem.leaderValueAt(far);
  for (const double reach : {1e3, 1e10, 1e20, 1e40}) {
    Point point = far;
    for (int j = 0; j < direction.size(); ++j) {
      if (std::abs(far[j]) > 1e5)
        point[j] = std::clamp(far[j] + reach * direction[j], bounds[j].lower, bounds[j].upper);
    }
    const double value = problem.leaderValueAt(point);
    if (value == -kInfinity) return true;
    if (!(value < previous)) return false;
    previous = value;
  }
  return true;
}

}  // namespace

std::optional<std::string> showInconsistent(Graph graph, const std::vector<Condition>& conditions,
                                            const Point& start, const StopCondition& stop) {
  const NodeId nothing = graph.constant(0);
  const Program program(graph, nothing, conditions, firstVariables(start.size()));
  if (proveLowerBound(program, start, kInfinity, {.maxBoxes = 4000, .stop = stop}).proved) {
    return "interval bounds show";
  }
  const auto least = leastViolation(graph, conditions, start, stop);
  if (!least || !isClearlyViolated(*least)) return std::nullopt;
  return fmt::format("they are convex and their least violation is {}, which shows",
                     formatNumber(least->back(), 3));
}

std::optional<std::string> showInfeasible(const Problem& problem, std::span<const Point> replies,
                                          const StopCondition& stop) {
  const Program& relaxed = problem.derived<Relaxation>().program;
  if (const auto how = showInconsistent(problem.graph, relaxed.conditions(), problem.start, stop)) {
    return fmt::format("The constraints contradict each other: {} that no point meets them all.",
                       *how);
  }
  if (!problem.follower) return std::nullopt;
  NecessaryConditions necessary(problem, stop);
  const bool hasOptimality = necessary.addOptimality();
  if (hasOptimality && necessary.areInconsistent()) {
    return "No point meets both the constraints and the optimality conditions of the follower. So "
           "at "
           "each choice of the leader, the follower has no best reply or only a forbidden one.";
  }
  std::vector<std::string> used;
  const int first = problem.follower->variables.front();
  for (const Point& reply : replies) {
    if (necessary.addCut(reply))
      used.push_back(problem.describe(std::span(reply).subspan(first), first));
  }
  if (used.empty() || !necessary.areInconsistent()) return std::nullopt;
  return fmt::format(
      "At every point that the constraints{} allow, the follower does better with {}{}.",
      hasOptimality ? " and the optimality conditions" : "", used.front(),
      used.size() > 1 ? fmt::format(" or one of {} other replies", used.size() - 1) : "");
}

Runaway examineRunaway(const Problem& problem, std::span<const Point> path,
                       const StopCondition& stop) {
  const auto valueAt = [&](const Point& point) { return problem.leaderValueAt(point); };
  // The farthest points may fail by rounding alone, so the check works back from the end.
  std::vector<Point> checked;
  int tried = 0;
  for (auto point = path.rbegin(); point != path.rend() && checked.size() < 3 && tried < 12;
       ++point) {
    if (!checked.empty() && !(valueAt(*point) > valueAt(checked.back()) / 2)) continue;
    if (scaledViolation(problem, *point) > kFeasibilityTolerance) continue;
    ++tried;
    if (checkPoint(problem, *point, stop, CheckDepth::Brief).passed) checked.push_back(*point);
  }
  if (checked.empty()) return {};
  Runaway runaway{checked.front()};
  if (checked.size() < 3 || valueAt(checked[0]) > -1e4) return runaway;
  const bool towardPole = maxNorm(toVector(checked[0])) < 1e5 && valueAt(checked[0]) < -1e20;
  if (!towardPole && !keepsFalling(problem, checked[1], checked[0])) return runaway;
  const auto objective = [&](int k) { return formatNumber(problem.objectiveAt(checked[k]), 3); };
  runaway.evidence = fmt::format(
      "Along a path of points that pass the check, the objective goes {}, {}, {} (at {}), and it "
      "goes on like that as far as we can compute.",
      objective(2), objective(1), objective(0), problem.describe(checked[0]));
  return runaway;
}

}  // namespace bilevel
