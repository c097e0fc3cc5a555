#include "core/model/scaling/variable_sizes.h"

#include <algorithm>
#include <cmath>

#include "core/expression/terms.h"
#include "core/model/scaling/logarithm_fit.h"
#include "core/model/scaling/origins.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

// The weights of the evidence. Any one term outvotes a bound.
constexpr double kPinWeight = 1e3;
constexpr double kLimitWeight = 4;  // a size beyond the bounds is impossible
constexpr double kTermWeight = 1;
constexpr double kStartWeight = 0.6;
constexpr double kSumWeight = 0.5;  // a sum is as large as its terms, unless they cancel
constexpr double kBoundWeight = 0.2;
constexpr double kHintWeight = 0.05;
constexpr double kDefaultWeight = 1e-3;  // for a size of 1, where the text says nothing

/// slope·variable + offset.
struct AffineTerm {
  static constexpr int kNone = -1;

  int variable = kNone;
  double slope = 1;
  double offset = 0;

  explicit operator bool() const { return variable != kNone; }
  [[nodiscard]] double root() const { return -offset / slope; }
};

Logarithm logarithmOf(double value) { return {std::log2(std::abs(value))}; }

bool isSum(Op op) { return op == Op::Add || op == Op::Subtract || op == Op::Min || op == Op::Max; }

class SizeFit {
 public:
  SizeFit(const Problem& problem, const Graph& graph, std::span<const NodeId> objectives)
      : graph_(graph), nodes_(graph.size()), variables_(problem.variables.size()) {
    for (VariableFacts& variable : variables_) variable.size = fit_.addUnknown();
    for (std::size_t v = 0; v < variables_.size(); ++v)
      variables_[v].isInteger = problem.variables[v].isInteger;
    std::vector<NodeId> roots(objectives.begin(), objectives.end());
    for (const Constraint& constraint : problem.constraints) roots.push_back(constraint.function);
    for (const NodeId id : graph.reachable(roots)) nodes_[id].affine = affineTermAt(id);
    roots.resize(objectives.size());
    for (const Constraint& constraint : problem.constraints) {
      if (!takeAsBound(constraint)) roots.push_back(constraint.function);
    }
    order_ = graph.reachable(roots);
    countUses(roots);
    findCentres(objectives);
    markInnerTerms();
    for (const NodeId id : order_) {
      if (!nodes_[id].isInner) nodes_[id].size = sizeOf(id);
    }
  }

  void pin(int variable, double size) {
    fit_.voteForZero(variables_[variable].size.plus(logarithmOf(size), -1), kPinWeight);
  }

  std::vector<Magnitude> solve(std::span<const std::optional<double>> start) && {
    for (std::size_t v = 0; v < variables_.size(); ++v)
      voteByDeclaration(variables_[v], v < start.size() ? start[v] : std::nullopt);
    const std::vector<double> logarithms = fit_.solve();
    std::vector<Magnitude> magnitudes;
    magnitudes.reserve(variables_.size());
    for (const VariableFacts& variable : variables_)
      magnitudes.push_back(magnitudeOf(variable, variable.size.at(logarithms)));
    return magnitudes;
  }

 private:
  struct NodeFacts {
    AffineTerm affine;
    int uses = 0;
    bool isInner = false;  ///< a partial sum, whose terms count in the sum above it
    Logarithm size;
  };
  struct VariableFacts {
    Logarithm size;
    Range bounds;
    std::vector<double> roots;  ///< of the affine terms in which it occurs
    double centre = 0;
    bool isInteger = false;  ///< so its size is at least 1
  };

  /// The operand that a node only multiplies by a number, and that number.
  [[nodiscard]] std::optional<std::pair<NodeId, double>> multipleAt(NodeId id) const {
    const Node& node = graph_[id];
    if (node.op == Op::Negate) return std::pair(node.left, -1.0);
    if (node.op == Op::Multiply && graph_.constantValue(node.left))
      return std::pair(node.right, graph_[node.left].value);
    if (node.op == Op::Divide && graph_.constantValue(node.right))
      return std::pair(node.left, 1 / graph_[node.right].value);
    return std::nullopt;
  }

  [[nodiscard]] AffineTerm affineTermAt(NodeId id) const {
    const Node& node = graph_[id];
    if (node.op == Op::Variable) return {node.left};
    const auto changed = [&](NodeId operand, double factor, double shift) {
      const auto [variable, slope, offset] = nodes_[operand].affine;
      const AffineTerm term{variable, factor * slope, factor * offset + shift};
      return std::isnormal(term.slope) && std::isfinite(term.offset) ? term : AffineTerm{};
    };
    if (const auto multiple = multipleAt(id)) return changed(multiple->first, multiple->second, 0);
    if (node.op != Op::Add && node.op != Op::Subtract) return {};
    const double sign = node.op == Op::Add ? 1 : -1;
    if (const auto left = graph_.constantValue(node.left)) return changed(node.right, sign, *left);
    const auto right = graph_.constantValue(node.right);
    return right ? changed(node.left, 1, sign * *right) : AffineTerm{};
  }

  bool takeAsBound(const Constraint& constraint) {
    const AffineTerm& term = nodes_[constraint.function].affine;
    if (!term) return false;
    Range& bounds = variables_[term.variable].bounds;
    const bool isEquality = constraint.relation == Relation::Equal;
    if (isEquality || term.slope > 0) bounds.upper = std::min(bounds.upper, term.root());
    if (isEquality || term.slope < 0) bounds.lower = std::max(bounds.lower, term.root());
    return true;
  }

  template <class Visit>
  void forEachOperand(NodeId id, const Visit& visit) const {
    if (operandCount(graph_[id].op) >= 1) visit(graph_[id].left);
    if (operandCount(graph_[id].op) == 2) visit(graph_[id].right);
  }

  void countUses(std::span<const NodeId> roots) {
    for (const NodeId root : roots) ++nodes_[root].uses;
    for (const NodeId id : order_) forEachOperand(id, [&](NodeId used) { ++nodes_[used].uses; });
  }

  /// A variable that always occurs as x − c, with nearly one c, is measured from there. The linear
  /// terms of an objective do not count, since their constants are gone.
  void findCentres(std::span<const NodeId> objectives) {
    std::vector<int> linearUses(nodes_.size());
    for (const NodeId root : objectives) ++linearUses[root];
    for (auto id = order_.rbegin(); id != order_.rend(); ++id) {
      if (nodes_[*id].affine) continue;
      const Op op = graph_[*id].op;
      const bool isLinear = linearUses[*id] == nodes_[*id].uses &&
                            (op == Op::Add || op == Op::Subtract || multipleAt(*id));
      forEachOperand(*id, [&](NodeId operand) {
        const AffineTerm& term = nodes_[operand].affine;
        if (isLinear) ++linearUses[operand];
        if (term && !isLinear) variables_[term.variable].roots.push_back(term.root());
      });
    }
    for (VariableFacts& variable : variables_) {
      if (variable.roots.empty()) continue;
      std::ranges::sort(variable.roots);
      const double median = variable.roots[variable.roots.size() / 2];
      const double nearest =
          std::min(std::max(median, variable.bounds.lower), variable.bounds.upper);
      const double spread = variable.roots.back() - variable.roots.front();
      if (2 * (spread + std::abs(median - nearest)) < std::abs(median)) variable.centre = median;
    }
  }

  [[nodiscard]] bool isCentred(NodeId id) const {
    return nodes_[id].affine && variables_[nodes_[id].affine.variable].centre != 0;
  }

  void markInnerTerms() {
    for (auto id = order_.rbegin(); id != order_.rend(); ++id) {
      if (!isCentred(*id) && !isSum(graph_[*id].op) && !nodes_[*id].isInner) continue;
      forEachOperand(*id, [&](NodeId operand) {
        const bool isLinear = isSum(graph_[operand].op) || multipleAt(operand);
        nodes_[operand].isInner =
            nodes_[operand].uses == 1 && (isCentred(*id) || (isLinear && !isCentred(operand)));
      });
    }
  }

  Logarithm sizeOfSum(const std::vector<Logarithm>& terms) {
    if (terms.size() == 1) return terms.front();
    const Logarithm typicalTerm = fit_.addUnknown();
    for (const Logarithm& term : terms) fit_.voteForZero(term.plus(typicalTerm, -1), kTermWeight);
    Logarithm sum = fit_.addUnknown();
    fit_.voteForZero(sum.plus(typicalTerm, -1), kSumWeight);
    return sum;
  }

  [[nodiscard]] std::vector<Logarithm> termsOf(NodeId sum) const {
    std::vector<Logarithm> terms;
    std::vector<std::pair<NodeId, double>> pending{{sum, 1}};
    while (!pending.empty()) {
      const std::pair<NodeId, double> next = pending.back();
      const NodeId id = next.first;
      pending.pop_back();
      if (id != sum && !nodes_[id].isInner) {
        Logarithm term = nodes_[id].size.plus(logarithmOf(next.second));
        if (std::isfinite(term.constant)) terms.push_back(std::move(term));
      } else if (const auto multiple = multipleAt(id)) {
        pending.emplace_back(multiple->first, next.second * multiple->second);
      } else {
        forEachOperand(id, [&](NodeId operand) { pending.emplace_back(operand, next.second); });
      }
    }
    return terms;
  }

  Logarithm sizeOfCentred(const AffineTerm& term) {
    constexpr double kSameRoot = 1e-12;  // roots that differ by less do so by rounding
    const VariableFacts& variable = variables_[term.variable];
    const double distance = std::abs(term.root() - variable.centre);
    std::vector<Logarithm> terms{variable.size};
    if (distance > kSameRoot * std::abs(variable.centre)) terms.push_back(logarithmOf(distance));
    return sizeOfSum(terms).plus(logarithmOf(term.slope));
  }

  /// A long product gets an unknown of its own, so that the work stays linear.
  Logarithm shortened(const Logarithm& size) {
    constexpr std::size_t kMostFactors = 12;
    if (size.terms.size() <= kMostFactors) return size;
    Logarithm whole = fit_.addUnknown();
    fit_.voteForZero(size.plus(whole, -1), kLimitWeight);
    return whole;
  }

  Logarithm sizeOf(NodeId id) {
    const Node& node = graph_[id];
    if (node.op == Op::Constant) return logarithmOf(node.value);
    if (node.op == Op::Variable) return variables_[node.left].size;
    if (isCentred(id)) return sizeOfCentred(nodes_[id].affine);
    if (isSum(node.op)) return sizeOfSum(termsOf(id));
    const Logarithm& left = nodes_[node.left].size;
    const Logarithm& right = nodes_[node.right].size;
    switch (node.op) {
      case Op::Multiply: return shortened(left.plus(right));
      case Op::Divide: return shortened(left.plus(right, -1));
      case Op::Negate:
      case Op::Abs: return left;
      case Op::Square: return Logarithm{}.plus(left, 2);
      case Op::Sqrt: return Logarithm{}.plus(left, 0.5);
      case Op::Power:
        if (const auto power = graph_.constantValue(node.right))
          return Logarithm{}.plus(left, *power);
        fit_.voteForZero(right, kTermWeight);
        [[fallthrough]];
      case Op::Log: fit_.voteForZero(left, kHintWeight); return {};
      case Op::Atan2: fit_.voteForZero(left.plus(right, -1), kTermWeight); return {};
      default: fit_.voteForZero(left, kTermWeight); return {};
    }
  }

  void voteByDeclaration(const VariableFacts& variable, std::optional<double> start) {
    const auto over = [&](double value) { return variable.size.plus(logarithmOf(value), -1); };
    const double lower = variable.bounds.lower - variable.centre;
    const double upper = variable.bounds.upper - variable.centre;
    for (const double bound : {lower, upper}) fit_.voteForZero(over(bound), kBoundWeight);
    fit_.voteForAtMostZero(over(std::max(std::abs(lower), std::abs(upper))), kLimitWeight);
    if (lower > 0 || upper < 0)
      fit_.voteForAtMostZero(Logarithm{}.plus(over(lower > 0 ? lower : upper), -1), kLimitWeight);
    if (variable.isInteger) fit_.voteForAtMostZero(Logarithm{}.plus(variable.size, -1), kPinWeight);
    if (start) fit_.voteForZero(over(*start - variable.centre), kStartWeight);
    fit_.voteForZero(over(variable.centre), kHintWeight);
    fit_.voteForZero(variable.size, kDefaultWeight);
  }

  static Magnitude magnitudeOf(const VariableFacts& variable, double logarithm) {
    constexpr double kLargestLogarithm = 330;  // a product of three such sizes is still a double
    const Range& bounds = variable.bounds;
    double size = std::exp2(std::clamp(logarithm, -kLargestLogarithm, kLargestLogarithm));
    if (variable.isInteger) size = std::max(size, 1.0);
    if (bounds.width() > 0) size = std::min(size, bounds.width());
    const double centre = variable.centre == 0 && bounds.isBounded() && !bounds.contains(0)
                              ? bounds.middle()
                              : variable.centre;
    const bool isFarOut =
        std::abs(centre) > kSizesToCentre * size &&
        (variable.centre != 0 || std::abs(centre) > kSizesToCentre * bounds.width());
    if (isFarOut) return {size, centre};
    size = std::max(size, std::abs(variable.centre));
    return {bounds.width() > 0 ? std::min(size, bounds.width()) : size};
  }

  const Graph& graph_;
  LogarithmFit fit_;
  std::vector<NodeFacts> nodes_;
  std::vector<VariableFacts> variables_;
  std::vector<NodeId> order_;  // the nodes of all rows but the bounds, ascending
};

}  // namespace

bool hasOutgrown(const Variable& variable, double value) {
  return std::abs(value - variable.magnitude.centre) >
         tolerance::kOutgrown * variable.magnitude.size;
}

std::vector<Magnitude> fitVariableSizes(const Problem& problem, const Graph& graph,
                                        std::span<const NodeId> objectives,
                                        std::span<const std::optional<double>> start,
                                        std::span<const double> point) {
  const auto fitted = [&](SizeFit fit, std::span<const std::optional<double>> given) {
    for (int v = 0; v < std::ssize(point); ++v) {
      const Variable& variable = problem.variables[v];
      if (hasOutgrown(variable, point[v])) fit.pin(v, point[v] - variable.magnitude.centre);
    }
    return std::move(fit).solve(given);
  };
  const std::optional<Point> origins = originsOnMap(problem);
  if (!origins) return fitted({problem, graph, objectives}, start);

  Problem moved = problem;
  moved.graph = graph;
  std::vector<NodeId> rows(objectives.begin(), objectives.end());
  for (const Constraint& constraint : problem.constraints) rows.push_back(constraint.function);
  rows = measuredFrom(*origins, rows, moved.graph);
  for (std::size_t i = 0; i < moved.constraints.size(); ++i)
    moved.constraints[i].function = rows[objectives.size() + i];
  rows.resize(objectives.size());
  // A constant in an objective says nothing of sizes.
  for (NodeId& row : rows)
    row = splitFixedTerms(moved.graph, row, [](int) { return true; }).varying;
  std::vector<std::optional<double>> given(start.begin(), start.end());
  for (std::size_t v = 0; v < given.size(); ++v) {
    if (given[v]) *given[v] -= (*origins)[v];
  }
  std::vector<Magnitude> magnitudes = fitted({moved, moved.graph, rows}, given);
  for (std::size_t v = 0; v < magnitudes.size(); ++v) magnitudes[v].centre += (*origins)[v];
  return magnitudes;
}

}  // namespace bilevel
