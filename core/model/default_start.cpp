#include "core/model/default_start.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "core/expression/derivative.h"
#include "core/expression/tape.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/model/syntax/tree.h"

namespace bilevel {
namespace {

/// Each slope costs an evaluation.
constexpr std::size_t kMostMovedAtOnce = 16;

/// The middle of two bounds. Otherwise `preferred` units, moved to a unit inside a single bound.
double insideBounds(const Range& bounds, const Unit& unit, double preferred) {
  // Bounds this many units apart stand for "no bound", and their middle says nothing.
  constexpr double kWidestCentred = 1e3;
  if (bounds.width() <= kWidestCentred * unit.factor) return bounds.middle();
  return std::min(std::max(unit.toUser(preferred), bounds.lower + unit.factor),
                  bounds.upper - unit.factor);
}

/// Rounds the integers that the text gives no start. Their bounds are whole, so they stay within.
void roundIntegers(const Problem& problem, std::span<const std::optional<double>> given,
                   Point& point) {
  for (std::size_t v = 0; v < point.size(); ++v) {
    if (problem.variables[v].isInteger && !(v < given.size() && given[v]))
      point[v] = std::nearbyint(point[v]) + 0.0;  // never −0
  }
}

/// The lower end, the upper end, and then values between them.
double sampleOf(const Variable& variable, int sample, std::minstd_rand& random) {
  const auto [size, centre] = variable.magnitude;
  Range range = variable.bounds;
  const double nearest = std::clamp(centre, range.lower, range.upper);
  if (!std::isfinite(range.lower)) range.lower = nearest - size;
  if (!std::isfinite(range.upper)) range.upper = nearest + size;
  const double share = static_cast<double>(random()) / std::minstd_rand::modulus;
  return std::lerp(range.lower, range.upper, sample < 2 ? sample : share);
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
    for (const Level& follower : problem.followers()) roots.push_back(follower.objective);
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

/// Moves the variables under failing operations, and keeps each move that leaves fewer of those.
class DomainSearch {
 public:
  DomainSearch(const Problem& problem, std::span<const std::optional<double>> given, Point point)
      : problem_(problem),
        given_(given),
        units_(unitsOfVariables(problem)),
        probe_(problem),
        best_(std::move(point)),
        failures_(probe_.failures(best_)) {}

  Point run() && {
    if (failures_.empty()) return std::move(best_);
    const int trials = std::min(400, 500'000 / probe_.size());
    // 1 suits most logs, roots and divisions.
    moveUnder(failures_,
              [](const Range& bounds, const Unit& unit) { return insideBounds(bounds, unit, 1); });
    if (!failures_.empty()) relax(trials / 2);
    for (int trial = 0; trial < trials && !failures_.empty(); ++trial) {
      const std::span<const NodeId> all = failures_;
      moveUnder(trial % 2 == 0 ? all : all.subspan(random_() % all.size(), 1),
                [&](const Range& bounds, const Unit& unit) {
                  const Range inUnits{unit.fromUser(bounds.lower), unit.fromUser(bounds.upper)};
                  return unit.toUser(draw(inUnits, trial));
                });
    }
    return std::move(best_);
  }

 private:
  [[nodiscard]] bool isFree(int variable) const {
    return variable >= given_.size() || !given_[variable];
  }

  template <class Choose>
  void moveUnder(std::span<const NodeId> operations, const Choose& choose) {
    Point moved = best_;
    for (const NodeId id : problem_.graph.reachable(operations)) {
      const Node& node = problem_.graph[id];
      if (node.op == Op::Variable && isFree(node.left)) {
        moved[node.left] = choose(problem_.variables[node.left].bounds, units_[node.left]);
      }
    }
    roundIntegers(problem_, given_, moved);
    keepIfBetter(moved, probe_.failures(moved));
  }

  /// Newton steps that take one failing argument at a time into its domain, by a shrinking margin.
  void relax(int steps) {
    Graph graph = problem_.graph;
    Point point = best_;
    std::vector<NodeId> failing = failures_;
    for (int step = 0; step < steps && !failing.empty(); ++step) {
      const Node node = graph[failing[random_() % failing.size()]];
      if (node.op == Op::Divide) return;  // its argument may go either way
      std::vector<std::pair<int, double>> slopes;
      double squaredLength = 0;
      for (const auto& [variable, derivative] : gradient(graph, node.left)) {
        if (!isFree(variable)) continue;
        const double slope = graph.evaluate(derivative, point) * units_[variable].factor;
        slopes.emplace_back(variable, slope * units_[variable].factor);
        squaredLength += slope * slope;
        if (slopes.size() == kMostMovedAtOnce) break;
      }
      const double target = node.op == Op::Asin || node.op == Op::Acos ? 0 : std::pow(0.9, step);
      const double length = (target - graph.evaluate(node.left, point)) / squaredLength;
      for (const auto& [variable, slope] : slopes) {
        const Range& bounds = problem_.variables[variable].bounds;
        const double wanted = point[variable] + length * slope;
        if (!std::isfinite(wanted)) return;
        const double allowed = std::clamp(wanted, bounds.lower, bounds.upper);
        point[variable] = std::lerp(point[variable], allowed, allowed == wanted ? 1 : 0.9);
      }
      roundIntegers(problem_, given_, point);
      failing = probe_.failures(point);
      keepIfBetter(point, failing);
    }
  }

  /// In (0, 1). The standard distributions differ between libraries.
  double share() { return (static_cast<double>(random_() % 999) + 1) / 1000; }

  /// Further and further from 0 as the trials go on.
  double draw(const Range& bounds, int trial) {
    if (bounds.isBounded() && trial % 3 != 0) return std::lerp(bounds.lower, bounds.upper, share());
    const double reach =
        std::pow(10.0, (trial % 4 == 3 ? -2 : 1) * share() * std::min(1 + trial / 40, 7));
    const double distance = reach * share();
    const bool upwards = trial < 8 || random_() % 2 == 0;
    const double origin = std::clamp(0.0, bounds.lower, bounds.upper);
    for (const double value :
         {origin + (upwards ? distance : -distance), origin - (upwards ? distance : -distance)}) {
      if (bounds.contains(value)) return value;
    }
    return insideBounds(bounds, {}, 0);
  }

  void keepIfBetter(const Point& point, std::vector<NodeId> failures) {
    // Mending an inner failure may uncover an outer one, which comes later in the graph.
    const bool isFurtherOut = failures.size() == failures_.size() && failures > failures_;
    if (failures.size() >= failures_.size() && !isFurtherOut) return;
    best_ = point;
    failures_ = std::move(failures);
  }

  const Problem& problem_;
  std::span<const std::optional<double>> given_;
  std::vector<Unit> units_;
  DomainProbe probe_;
  Point best_;
  std::vector<NodeId> failures_;
  std::minstd_rand random_;
};

}  // namespace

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

void settleHelpers(const Problem& problem, Point& start) {
  constexpr int kSamples = 64;
  for (const int helper : problem.leader.variables) {
    if (!problem.variables[helper].isHidden) continue;
    std::optional<double> settled;
    for (const ForAll& block : problem.forAlls) {
      for (const int i : block.require) {
        const NodeId row = problem.constraints[i].function;
        if (!std::ranges::binary_search(problem.graph.variablesOf(row), helper)) continue;
        // The row is body − helper for a max, and helper − body for a min.
        const Node& node = problem.graph[row];
        const bool isOwn =
            node.op == Op::Variable ||
            (node.op == Op::Subtract && problem.graph[node.left].op == Op::Variable &&
             problem.graph[node.left].left == helper);
        const double slope = isOwn ? 1 : -1;
        std::vector<NodeId> rows{row};
        for (const int k : block.where) rows.push_back(problem.constraints[k].function);
        const Tape tape(problem.graph, rows);
        Point point = problem.padded(start);
        Point values(rows.size());
        point[helper] = 0;
        std::minstd_rand random;
        for (int sample = 0; sample < kSamples; ++sample) {
          for (const int v : block.variables)
            point[v] = sampleOf(problem.variables[v], sample, random);
          tape.evaluate(point, values);
          const auto holds = [](double value) { return value <= 0; };
          if (!std::isfinite(values[0]) || !std::all_of(values.begin() + 1, values.end(), holds))
            continue;
          if (!settled || values[0] + slope * *settled > 0) settled = -slope * values[0] + 0.0;
        }
      }
    }
    start[helper] = settled.value_or(start[helper]);
  }
}

bool statesStart(const Problem& problem) {
  return !syntax::parseProblem(problem.source.text).starts.empty();
}

Point completeStart(const Problem& problem, std::span<const std::optional<double>> given) {
  const std::vector<bool> isSize = designSizes(problem);
  const std::vector<Unit> units = unitsOfVariables(problem);
  Point point;
  for (std::size_t i = 0; i < problem.variables.size(); ++i) {
    const double usual = insideBounds(problem.variables[i].bounds, units[i], isSize[i] ? 1 : 0);
    point.push_back(i < given.size() ? given[i].value_or(usual) : usual);
  }
  roundIntegers(problem, given, point);
  if (std::find(given.begin(), given.end(), std::nullopt) != given.end()) {
    point = DomainSearch(problem, given, std::move(point)).run();
  }
  point.resize(given.size());
  settleHelpers(problem, point);
  return point;
}

}  // namespace bilevel
