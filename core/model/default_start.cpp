#include "core/model/default_start.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace bilevel {
namespace {

/// The middle of two bounds. Otherwise `preferred`, moved to at least 1 inside a single bound.
double insideBounds(const Range& bounds, double preferred) {
  constexpr double kWidestCentred = 1e3;  // wider bounds stand for "no bound"
  if (bounds.width() <= kWidestCentred) return bounds.middle();
  return std::min(std::max(preferred, bounds.lower + 1), bounds.upper - 1);
}

/// Whether each variable is a size of a design, which 0 would shrink to a point: the objective
/// holds it, and it shapes an index set.
std::vector<bool> designSizes(const Problem& problem) {
  std::vector<NodeId> indexSets;
  for (const ForAll& block : problem.forAlls) {
    for (const int i : block.where) indexSets.push_back(problem.constraints[i].function);
  }
  std::vector<bool> isSize(problem.variables.size());
  if (indexSets.empty()) return isSize;
  const std::vector<int> inObjective = problem.graph.variablesOf(problem.leader.objective);
  for (const NodeId id : problem.graph.reachable(indexSets)) {
    const Node& node = problem.graph[id];
    if (node.op == Op::Variable)
      isSize[node.left] = std::ranges::binary_search(inObjective, node.left);
  }
  return isSize;
}

bool isInsideDomain(Op op, double left, double right) {
  switch (op) {
    case Op::Sqrt: return left > 0;
    case Op::Power: return left > 0 || right == std::floor(right);
    case Op::Asin:
    case Op::Acos: return std::abs(left) < 1;
    case Op::Atan2: return left != 0 || right != 0;
    default: return true;
  }
}

/// Finds the operations of a problem that fail at a point.
class DomainProbe {
 public:
  explicit DomainProbe(const Problem& problem) : graph_(problem.graph), values_(graph_.size()) {
    std::vector<NodeId> roots = {problem.leader.objective};
    if (problem.follower) roots.push_back(problem.follower->objective);
    for (const Constraint& constraint : problem.constraints) roots.push_back(constraint.function);
    nodes_ = graph_.reachable(roots);
  }

  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }

  /// The operations whose operands are numbers, but which have no value or no slope.
  std::vector<NodeId> failures(const Point& point) {
    std::vector<NodeId> failed;
    for (const NodeId id : nodes_) {
      const Node& node = graph_[id];
      if (operandCount(node.op) == 0) {
        values_[id] = node.op == Op::Variable ? point[node.left] : node.value;
        continue;
      }
      const double left = values_[node.left];
      const double right = operandCount(node.op) == 2 ? values_[node.right] : 0;
      values_[id] = applyOp(node.op, left, right);
      if (!std::isfinite(left) || !std::isfinite(right)) continue;
      if (!std::isfinite(values_[id]) || !isInsideDomain(node.op, left, right))
        failed.push_back(id);
    }
    return failed;
  }

 private:
  const Graph& graph_;
  std::vector<NodeId> nodes_;
  std::vector<double> values_;
};

/// Moves the variables under failing operations at random, further and further, and keeps each
/// move that leaves fewer of them.
class DomainSearch {
 public:
  DomainSearch(const Problem& problem, std::span<const std::optional<double>> given, Point point)
      : problem_(problem),
        given_(given),
        probe_(problem),
        best_(std::move(point)),
        failures_(probe_.failures(best_)) {}

  Point run() && {
    constexpr int kMostTrials = 600;
    const int trials = std::min(kMostTrials, 2'000'000 / probe_.size() + 1);
    for (int trial = 0; trial < trials && !failures_.empty(); ++trial) {
      // First all the suspects at once to 1, which suits logs, roots and divisions.
      const std::span<const NodeId> chosen =
          trial % 2 == 0 ? failures_
                         : std::span(failures_).subspan(random_() % failures_.size(), 1);
      Point moved = best_;
      for (const NodeId id : problem_.graph.reachable(chosen)) {
        const Node& node = problem_.graph[id];
        if (node.op != Op::Variable || (node.left < given_.size() && given_[node.left])) continue;
        const Range& bounds = problem_.variables[node.left].bounds;
        moved[node.left] = trial == 0 ? insideBounds(bounds, 1) : draw(bounds, trial);
      }
      keepIfBetter(std::move(moved));
    }
    return std::move(best_);
  }

 private:
  /// In (0, 1). The standard distributions differ between libraries.
  double unit() { return (static_cast<double>(random_() % 999) + 1) / 1000; }

  double draw(const Range& bounds, int trial) {
    if (bounds.isBounded() && trial % 3 != 0) return std::lerp(bounds.lower, bounds.upper, unit());
    const double reach =
        std::pow(10.0, (trial % 4 == 3 ? -2 : 1) * unit() * std::min(1 + trial / 40, 7));
    const double distance = reach * unit();
    const bool upwards = trial < 8 || random_() % 2 == 0;
    const double origin = std::clamp(0.0, bounds.lower, bounds.upper);
    for (const double value :
         {origin + (upwards ? distance : -distance), origin - (upwards ? distance : -distance)}) {
      if (bounds.contains(value)) return value;
    }
    return insideBounds(bounds, 0);
  }

  void keepIfBetter(Point point) {
    std::vector<NodeId> failures = probe_.failures(point);
    // Mending an inner failure may uncover an outer one, which comes later in the graph.
    const bool isFurtherOut = failures.size() == failures_.size() && failures > failures_;
    if (failures.size() >= failures_.size() && !isFurtherOut) return;
    best_ = std::move(point);
    failures_ = std::move(failures);
  }

  const Problem& problem_;
  std::span<const std::optional<double>> given_;
  DomainProbe probe_;
  Point best_;
  std::vector<NodeId> failures_;
  std::minstd_rand random_;
};

}  // namespace

Point completeStart(const Problem& problem, std::span<const std::optional<double>> given) {
  const std::vector<bool> isSize = designSizes(problem);
  Point point;
  for (std::size_t i = 0; i < problem.variables.size(); ++i) {
    const double usual = insideBounds(problem.variables[i].bounds, isSize[i] ? 1 : 0);
    point.push_back(i < given.size() ? given[i].value_or(usual) : usual);
  }
  if (std::find(given.begin(), given.end(), std::nullopt) != given.end()) {
    point = DomainSearch(problem, given, std::move(point)).run();
  }
  point.resize(given.size());
  return point;
}

}  // namespace bilevel
