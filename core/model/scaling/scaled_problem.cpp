#include "core/model/scaling/scaled_problem.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/expression/terms.h"
#include "core/model/followers.h"
#include "core/model/scaling/magnitudes.h"
#include "core/model/scaling/variable_sizes.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// The sizes that textbooks use, and that the numerics take as they are.
constexpr Range kOrdinaryVariable{1.0 / 16, 128};
/// Beside a function that is rescaled to 1, these keep its slopes near 1 too.
constexpr Range kNearOne{1.0 / 8, 16};
constexpr Range kOrdinaryFunction{1.0 / 64, 16384};

double nearestPowerOfTwo(double size) {
  constexpr double kLargestExponent = 1000;
  return std::exp2(std::clamp(std::round(std::log2(size)), -kLargestExponent, kLargestExponent));
}

Magnitude inUnit(const Magnitude& magnitude, const Unit& unit) {
  return {magnitude.size / unit.factor,
          magnitude.centre == 0 ? 0 : unit.fromUser(magnitude.centre)};
}

class Rescaler {
 public:
  Rescaler(Problem& problem, const std::vector<Unit>& units)
      : problem_(problem), graph_(problem.graph), units_(units) {}

  void run() {
    if (!std::exchange(problem_.isScaled, true)) dropFixedTerms();
    rescaleVariables();
    const double factor =
        rescale(problem_.leader.objective, problem_.leader.magnitude, problem_.leader.unit);
    for (Level& follower : followersOf(problem_))
      rescale(follower.objective, follower.magnitude, follower.unit);
    if (!problem_.severalFollowers.empty()) {
      const Level& first = problem_.severalFollowers.front();
      Level& all = *problem_.follower;
      all.objective = first.objective;
      all.statedObjective = first.statedObjective;
      all.magnitude = first.magnitude;
      all.unit = first.unit;
    }
    for (Constraint& constraint : problem_.constraints)
      rescale(constraint.function, constraint.magnitude, constraint.unit);
    if (auto& l1 = problem_.l1) {
      // Its points are kept for sentences. Its curve is drawn from the problem as read.
      if (l1->fit) l1->fit->curve = graph_.constant(kNaN);
      l1->smooth = divided(l1->smooth, factor);
      for (auto& term : l1->terms) term.residual = divided(term.residual, factor);
    }
  }

 private:
  void dropFixedTerms() {
    for (Level& follower : followersOf(problem_)) {
      follower.statedObjective = follower.objective;
      follower.objective = replyOrdering(problem_, follower, graph_);
      follower.magnitude =
          measureRows(problem_, graph_, {&follower.objective, 1}, follower.variables).front();
    }
    Level& leader = problem_.leader;
    if (leader.magnitude.centre == 0) return;
    const auto all = [](int) { return true; };
    const SplitSum split = splitFixedTerms(graph_, leader.objective, all);
    const double constant = graph_.constantValue(split.fixed).value_or(kNaN);
    if (!std::isfinite(constant)) return;
    leader.objective = split.varying;
    leader.unit.origin = constant;
    leader.magnitude.centre -= constant;
    if (problem_.l1)
      problem_.l1->smooth = splitFixedTerms(graph_, problem_.l1->smooth, all).varying;
  }

  [[nodiscard]] std::vector<NodeId*> formulas() const {
    std::vector<NodeId*> all{&problem_.leader.objective};
    for (Level& follower : followersOf(problem_))
      all.insert(all.end(), {&follower.objective, &*follower.statedObjective});
    for (Constraint& constraint : problem_.constraints) all.push_back(&constraint.function);
    if (auto& l1 = problem_.l1) {
      all.push_back(&l1->smooth);
      for (auto& term : l1->terms) all.push_back(&term.residual);
    }
    for (NamedFormula& let : problem_.lets) all.push_back(&let.formula);
    for (Polygon& polygon : problem_.polygons) {
      all.insert(all.end(), {&polygon.first, &polygon.second});
      for (NodeId& x : polygon.xs) all.push_back(&x);
      for (NodeId& y : polygon.ys) all.push_back(&y);
    }
    return all;
  }

  void rescaleVariables() {
    const std::vector<Unit>& units = units_;
    rescalesAll_ = std::ranges::any_of(units, [](const Unit& unit) { return unit != Unit{}; });
    if (!rescalesAll_) return;
    for (std::size_t v = 0; v < units.size(); ++v) {
      Variable& variable = problem_.variables[v];
      const Unit& unit = units[v];
      variable.unit = {variable.unit.factor * unit.factor, variable.unit.toUser(unit.origin)};
      variable.bounds = {unit.fromUser(variable.bounds.lower),
                         unit.fromUser(variable.bounds.upper)};
      variable.magnitude = inUnit(variable.magnitude, unit);
      if (v < problem_.start.size()) problem_.start[v] = unit.fromUser(problem_.start[v]);
    }
    const std::vector<NodeId*> places = formulas();
    std::vector<NodeId> roots(places.size());
    std::ranges::transform(places, roots.begin(), [](const NodeId* place) { return *place; });
    roots = graph_.substitute(roots, [&](int v) {
      return graph_.add(graph_.constant(units[v].origin),
                        graph_.multiply(graph_.constant(units[v].factor), graph_.variable(v)));
    });
    for (std::size_t k = 0; k < places.size(); ++k) *places[k] = roots[k];
  }

  NodeId divided(NodeId function, double factor) {
    return graph_.multiply(graph_.constant(1 / factor), function);
  }

  /// Returns the factor.
  double rescale(NodeId& function, Magnitude& magnitude, Unit& unit) {
    if (!rescalesAll_ && kOrdinaryFunction.contains(magnitude.size)) return 1;
    const double factor = nearestPowerOfTwo(magnitude.size);
    function = divided(function, factor);
    magnitude = inUnit(magnitude, {factor});
    unit.factor *= factor;
    return factor;
  }

  Problem& problem_;
  Graph& graph_;
  const std::vector<Unit>& units_;
  bool rescalesAll_ = false;
};

}  // namespace

ScaledProblem::ScaledProblem(const Problem& original) : ScaledProblem(original, {}) {}

ScaledProblem::ScaledProblem(const Problem& original, const Point& point) : original_(original) {
  if (original.isScaled && point.empty()) return;
  auto scaled = std::make_unique<Problem>(original);
  if (!point.empty()) revisitMagnitudes(*scaled, point);
  units_ = unitsOfVariables(*scaled);
  Rescaler(*scaled, units_).run();
  scaled_ = std::move(scaled);
}

std::shared_ptr<const ScaledProblem> ScaledProblem::at(const Problem& problem, const Point& point) {
  for (std::size_t v = 0; v < point.size(); ++v) {
    if (hasOutgrown(problem.variables[v], point[v]) && std::isfinite(point[v]))
      return std::make_shared<const ScaledProblem>(ScaledProblem(problem, point));
  }
  // The problem owns the usual one.
  return {std::shared_ptr<void>(), &problem.derived<ScaledProblem>()};
}

Point ScaledProblem::toScaled(Point point) const {
  for (std::size_t v = 0; v < point.size() && scaled_; ++v) point[v] = units_[v].fromUser(point[v]);
  return point;
}

Point ScaledProblem::fromScaled(Point point) const {
  for (std::size_t v = 0; v < point.size() && scaled_; ++v) point[v] = units_[v].toUser(point[v]);
  return point;
}

std::vector<Unit> unitsOfVariables(const Problem& problem) {
  const auto isKept = [](const auto& part) {
    return kOrdinaryFunction.contains(part.magnitude.size);
  };
  const Range ordinary = isKept(problem.leader) && std::ranges::all_of(problem.constraints, isKept)
                             ? kOrdinaryVariable
                             : kNearOne;
  const auto isOrdinary = [&](const Variable& variable) {
    return variable.isInteger ||
           (variable.magnitude.centre == 0 && ordinary.contains(variable.magnitude.size));
  };
  std::vector<Unit> units(problem.variables.size());
  if (std::ranges::all_of(problem.variables, isOrdinary)) return units;
  std::ranges::transform(problem.variables, units.begin(), [](const Variable& variable) {
    if (variable.isInteger) return Unit{};
    return Unit{nearestPowerOfTwo(variable.magnitude.size), variable.magnitude.centre};
  });
  return units;
}

bool keepsUserUnits(const Problem& scaled) {
  const auto isKept = [](const auto& part) { return part.unit == Unit{}; };
  return isKept(scaled.leader) && std::ranges::all_of(scaled.followers(), isKept) &&
         std::ranges::all_of(scaled.variables, isKept) &&
         std::ranges::all_of(scaled.constraints, isKept);
}

double sizeAt(const Variable& variable, double value) {
  // A value that is clearly not 0 keeps five digits, however large the text makes its size.
  constexpr double kMostSizesPerValue = 100;
  const auto [size, centre] = variable.magnitude;
  const double distance = std::abs(value - centre);
  if (distance >= size || centre != 0 || variable.unit.origin != 0) return std::max(distance, size);
  if (distance <= tolerance::kTinyMove * size && variable.bounds.contains(0)) return size;
  const double nearestBound = std::max({variable.bounds.lower, -variable.bounds.upper, 0.0});
  return std::min(size, kMostSizesPerValue * std::max(distance, nearestBound));
}

double distanceInSizes(const Problem& problem, const Point& a, const Point& b, int first,
                       int last) {
  double largest = 0;
  for (int v = first; v < last; ++v) {
    const Variable& variable = problem.variables[v];
    const double size = std::max(sizeAt(variable, a[v]), sizeAt(variable, b[v]));
    const double distance = std::abs(a[v] - b[v]) / size;
    if (std::isnan(distance)) return kInfinity;
    largest = std::max(largest, distance);
    if (variable.isInteger && std::round(a[v]) != std::round(b[v]))
      largest = std::max(largest, 1.0);
  }
  return largest;
}

double distanceInSizes(const Problem& problem, const Point& a, const Point& b) {
  return distanceInSizes(problem, a, b, 0, problem.decisionCount());
}

bool isClearlyLower(const Problem& problem, double value, double other) {
  const auto [size, centre] = problem.leader.magnitude;
  return value + tolerance::kSameValue * size + tolerance::kTinyMove * std::abs(value - centre) +
             tolerance::kRoundingMove * std::abs(value) <
         other;
}

}  // namespace bilevel
