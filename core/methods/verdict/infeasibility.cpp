#include "core/methods/verdict/infeasibility.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "core/expression/degree.h"
#include "core/expression/derivative.h"
#include "core/global/branch_and_bound.h"
#include "core/global/inner_programs.h"
#include "core/methods/descent/relaxation.h"
#include "core/model/kkt_form.h"
#include "core/numerics/sqp.h"
#include "core/tolerances.h"
#include "core/tree_search.h"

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
  return least.back() > tolerance::kNestedMove + tolerance::kSameValue * maxNorm(toVector(least));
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
    const Program& follower = problem_.derived<InnerPrograms>().followers.front();
    if (!follower.integers().empty()) return false;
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
    const NodeId other = graph_.substitute({&objective, 1}, fixReply)[0];
    if (!graph_[other].definedEverywhere) return false;
    const NodeId margin =
        graph_.constant(tolerance::kRoundingMove * (1 + std::abs(graph_.evaluate(other, reply))));
    conditions_.push_back({graph_.subtract(objective, graph_.add(other, margin))});
    return true;
  }

  /// Tries both cases of each complementarity in turn.
  bool areInconsistent() {
    constexpr int kMostCases = 500;
    using Case = TreeNode<std::vector<Condition>>;
    const auto examine = [&](Case& node, std::vector<Case>& cases) {
      const auto least = leastViolation(graph_, node.part, start_, stop_);
      if (least ? isClearlyViolated(*least)
                : showInconsistent(graph_, node.part, start_, stop_).has_value())
        return Fate::Discarded;
      if (node.depth == std::ssize(undecided_)) return Fate::Unresolved;
      const KktForm::Pair& pair = undecided_[node.depth];
      for (const NodeId zero : {graph_.variable(pair.multiplier), pair.condition.function})
        cases.emplace_back(Case{node.part}).part.push_back({zero, Relation::Equal});
      return Fate::Branched;
    };
    return searchTree(Case{conditions_}, {TreeEffort::Order::LastChildFirst, kMostCases, 0, stop_},
                      examine)
        .exhausted;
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
};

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
  return "they are convex and even their least violation is clear, which shows";
}

std::optional<std::string> showInfeasible(const Problem& problem, std::span<const Point> replies,
                                          const StopCondition& stop) {
  const Program& relaxed = problem.derived<Relaxation>().program;
  if (const auto how = showInconsistent(problem.graph, relaxed.conditions(), problem.start, stop)) {
    return fmt::format("The constraints contradict each other: {} that no point meets them all.",
                       *how);
  }
  if (problem.followers().size() != 1) return std::nullopt;
  NecessaryConditions necessary(problem, stop);
  const bool hasOptimality = necessary.addOptimality();
  if (hasOptimality && necessary.areInconsistent()) {
    return "No point meets both the constraints and the optimality conditions of the follower. So "
           "at each choice of the leader, the follower has no best reply or only a forbidden one.";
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
      used.size() == 2  ? " or with " + used.back()
      : used.size() > 2 ? fmt::format(" or one of {} other replies", used.size() - 1)
                        : "");
}

}  // namespace bilevel
