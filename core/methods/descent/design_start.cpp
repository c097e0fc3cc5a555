#include "core/methods/descent/design_start.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/check/check.h"
#include "core/methods/descent/semi_infinite_descent.h"
#include "core/methods/descent/semi_infinite_smoothing.h"
#include "core/methods/reduction/move_sentence.h"
#include "core/methods/reduction/saddle.h"
#include "core/methods/user_units.h"
#include "core/model/default_start.h"
#include "core/numerics/random.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Doubles and halves a design of fixed shape until it just fits, in a scaled problem.
class DesignPlacer {
 public:
  DesignPlacer(const Problem& problem, const StopCondition& stop)
      : problem_(problem),
        upper_(problem.derived<SemiInfiniteForm>().upper),
        stop_(stop),
        sizes_(sizeVariables()) {}

  [[nodiscard]] std::optional<Point> run() const {
    // The text may misstate a size, as by the container's distance from the origin.
    constexpr int kMostResizings = 14;
    if (sizes_.empty()) return std::nullopt;
    Point collapsed = problem_.start;
    for (const int v : sizes_) collapsed[v] = 0;
    collapsed = withinBounds(problem_, std::move(collapsed));
    std::optional<Vector> shape = growingShape(collapsed);
    if (!shape) return std::nullopt;
    const Matrix held = sizeDirections();
    const auto resized = [&](const Place& place, double factor) {
      const Point x = toPoint(toVector(place.x) + (factor - 1) * *shape);
      *shape *= factor;
      return deepestPlace(x, held);
    };
    Place place = deepestPlace(toPoint(toVector(collapsed) + *shape), held);
    const Place first = place;
    for (int k = 0; k < kMostResizings && place.fits; ++k) place = resized(place, 2);
    if (place.fits) return first.x;  // the container is open
    for (int k = 0; k < kMostResizings && !place.fits && !stop_.reached(); ++k)
      place = resized(place, 0.5);
    if (!place.fits) return std::nullopt;
    // One more halving leaves room to grow on every side.
    const Place smaller = resized(place, 0.5);
    return smaller.fits ? smaller.x : place.x;
  }

 private:
  struct Place {
    Point x;
    bool fits = false;
  };

  [[nodiscard]] Vector objectiveSlope(const Point& x) const {
    return upper_.gradient(x, Vector::Unit(upper_.rowCount(), 0));
  }

  /// A design may also be written into the requirements, as in cx + r·cos(t). Its area then has no
  /// slope at the usual start.
  [[nodiscard]] std::vector<int> sizeVariables() const {
    std::vector<int> sizes = problem_.graph.variablesOf(problem_.leader.objective);
    if (!hasMovingIndexSet(problem_)) {
      return objectiveSlope(problem_.start).isZero(0) ? sizes : std::vector<int>();
    }
    const std::vector<bool> isSize = designSizes(problem_);
    std::erase_if(sizes, [&](int v) { return !isSize[v]; });
    return sizes;
  }

  [[nodiscard]] WorstIndices worstAt(const Point& x) const {
    return findWorstIndices(problem_, x, {}, {.stop = stop_});
  }

  /// A move of the sizes that gives the design an inside, and a better objective. Equal sizes do
  /// not where they are the corners of a box, or the entries of a matrix.
  [[nodiscard]] std::optional<Vector> growingShape(const Point& collapsed) const {
    constexpr int kMostShapes = 40;
    Random random(1);
    for (int k = 0; k < kMostShapes && !stop_.reached(); ++k) {
      Point x = collapsed;
      for (const int v : sizes_)
        x[v] += problem_.variables[v].magnitude.size * (k == 0 ? 1 : random.uniform(0, 1));
      x = withinBounds(problem_, std::move(x));
      const double gain = problem_.leaderValueAt(collapsed) - problem_.leaderValueAt(x);
      // A logarithm of the volume is infinite for a collapsed design.
      if (!(gain > tolerance::kClearGain * problem_.leader.magnitude.size)) continue;
      const WorstIndices worst = worstAt(x);
      if (!worst.emptyBlock && !worst.runaway) return toVector(x) - toVector(collapsed);
    }
    return std::nullopt;
  }

  /// Columns that span the moves which resize the design. The others only shift or turn it: they
  /// leave the objective alone, as when both ends of a side move alike.
  [[nodiscard]] Matrix sizeDirections() const {
    Matrix slopes = Matrix::Zero(std::ssize(sizes_), problem_.decisionCount());
    Random random(1);
    for (int k = 0; k < slopes.rows(); ++k) {
      Point x = problem_.start;
      for (const int v : sizes_) x[v] = problem_.variables[v].magnitude.size * random.uniform(0, 1);
      slopes(k, sizes_) = objectiveSlope(x)(sizes_).transpose();
    }
    if (upper_.isAffine(0) || !slopes.allFinite()) {
      slopes.setZero();
      for (int k = 0; k < slopes.rows(); ++k) slopes(k, sizes_[k]) = 1;
    }
    return subspacesOfRows(slopes, tolerance::kExactMove).range;
  }

  /// Maximize the margin by which all requirements hold, with no move along `held` from `x`. The
  /// margin is one more decision variable, a share of each requirement's size.
  [[nodiscard]] Problem marginProblem(const Point& x, const Matrix& held) const {
    Problem placing = problem_;
    Graph& graph = placing.graph;
    const int n = problem_.decisionCount();
    appendDecisions(placing, {{.name = "margin"}});
    const NodeId margin = graph.variable(n);
    placing.leader.objective = graph.negate(margin);
    for (const ForAll& block : placing.forAlls) {
      for (const int i : block.require) {
        Constraint& row = placing.constraints[i];
        row.function =
            graph.add(row.function, graph.multiply(graph.constant(row.magnitude.size), margin));
      }
    }
    const auto constrain = [&](NodeId function, Relation relation) {
      placing.leader.constraints.push_back(static_cast<int>(placing.constraints.size()));
      placing.constraints.push_back({.function = function, .relation = relation});
    };
    // An open container has no deepest place.
    constrain(graph.subtract(margin, graph.constant(1)), Relation::LessEqual);
    for (const auto direction : held.colwise()) {
      NodeId move = graph.constant(-direction.dot(toVector(x)));
      for (const int v : sizes_)
        move = graph.add(move, graph.multiply(graph.constant(direction[v]), graph.variable(v)));
      constrain(move, Relation::Equal);
    }
    return placing;
  }

  [[nodiscard]] Place deepestPlace(const Point& x, const Matrix& held) const {
    constexpr int kIterations = 25;  // a rough centre will do
    double margin = 1;
    for (const LowerIndex& index : worstAt(x).maxima)
      margin = std::min(margin, -index.value / requirementOf(problem_, index).magnitude.size);
    MethodContext context{
        .start = x, .options = {{}, {}}, .maxIterations = kIterations, .stop = stop_};
    context.start.push_back(margin);
    const Point end = descendReduced(marginProblem(x, held), context).point.x;
    // On its way the descent lets equalities yield.
    const Vector move = toVector(end).head(held.rows()) - toVector(x);
    Place place{
        withinBounds(problem_, toPoint(toVector(x) + move - held * (held.transpose() * move)))};
    const WorstIndices worst = worstAt(place.x);
    place.fits = !worst.emptyBlock && !worst.runaway && !stop_.reached() &&
                 worst.highest()->value < 0 &&
                 scaledViolation(problem_, place.x) <= kFeasibilityTolerance;
    return place;
  }

  const Problem& problem_;
  const Functions& upper_;
  const StopCondition& stop_;
  std::vector<int> sizes_;
};

}  // namespace

std::optional<Point> smallDesignInside(const Problem& problem, const StopCondition& stop) {
  const auto& scaled = problem.derived<ScaledProblem>();
  const std::optional<Point> design = DesignPlacer(scaled.problem(), stop).run();
  return design ? std::optional(scaled.fromScaled(*design)) : std::nullopt;
}

Outcome runSemiInfinite(const Problem& problem, const MethodContext& context,
                        Outcome (*run)(const Problem&, const MethodContext&)) {
  std::optional<Point> design;
  if (context.start == problem.start && !statesStart(problem))
    design = smallDesignInside(problem, context.stop);
  const bool isScaled = !context.options.followsPaper();
  MethodContext told = context;
  told.start = design.value_or(context.start);
  if (context.sink) {
    told.sink = withMoveSentence(problem, [&](Step step) {
      if (step.iteration == 0 && design)
        step.reason += " No start was given, so the design begins small and inside its container.";
      context.sink(std::move(step));
    });
  }
  return isScaled ? runScaled(problem, told, run) : run(problem, told);
}

}  // namespace bilevel
