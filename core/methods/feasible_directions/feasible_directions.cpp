#include "core/methods/feasible_directions/feasible_directions.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/methods/feasible_directions/direction_story.h"
#include "core/methods/step_log.h"
#include "core/numerics/functions.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// Where rounding ends a run, a KKT error up to this still counts as converged.
constexpr double kErrorAtRounding = 1e-4;
/// Limits on the step length, in lengths of the direction. Below the shortest, no function changes.
constexpr double kLongestLength = 1e4;
constexpr double kShortestLength = 1e-20;
/// A parabola through a far point says little about a step that is this many times shorter.
constexpr double kParabolaReach = 10;
/// What rounding does to one computed value, as a share of it.
constexpr double kValueRounding = 1e-15;
/// Violations and steps below this are negligible: a tenth of what the check allows.
constexpr double kNegligible = tolerance::kTinyMove / 10;

/// The objective and then the constraints.
struct InequalityForm {
  explicit InequalityForm(const Problem& problem) {
    std::vector<NodeId> rows{problem.leader.objective};
    for (const int i : problem.leader.constraints) rows.push_back(problem.constraints[i].function);
    functions =
        Functions(problem.graph, rows, problem.decisionVariables(), Functions::Order::First);
  }

  Functions functions;
};

/// Where value + slope·λ + bend·λ², with value ≤ 0, first rises above 0 for λ > 0.
double firstCrossing(double value, double slope, double bend) {
  const double discriminant = slope * slope - 4 * bend * value;
  if (discriminant < 0 || (slope <= 0 && bend <= 0)) return kInfinity;
  const double root = std::sqrt(discriminant);
  return slope > 0 ? -2 * value / (slope + root) : (root - slope) / (2 * bend);
}

class FeasibleDirections {
 public:
  FeasibleDirections(const Problem& problem, const MethodContext& context, SearchRule rule)
      : problem_(problem),
        functions_(problem.derived<InequalityForm>().functions),
        rule_(rule),
        alpha_(context.options.number("alpha")),
        shrink_(context.options.number("beta")),
        curvature_(context.options.number("gamma")),
        tolerance_(context.options.number("tolerance")),
        followsPaper_(context.options.followsPaper()),
        log_(problem, context),
        point_{.x = toVector(context.start)} {}

  Outcome run() {
    if (auto failure = begin()) return *failure;
    while (kktError(slopeAtStart_) > tolerance_) {
      if (const auto limit = log_.limitReached()) return finish(*limit, adviceAt(*limit));
      const SearchPlan search = rule_(point_.model, point_.centers, alpha_);  // Step 1
      if (stepAlong(search)) continue;                                        // Steps 2 and 3
      if (const auto limit = log_.limitReached()) return finish(*limit);
      if (kktError(1) <= kErrorAtRounding) break;
      return finish(Status::Stalled, describeDeadEnd(problem_, point_));
    }
    return finish(Status::Solved, "The KKT conditions hold.");
  }

 private:
  std::optional<Outcome> begin() {
    const Point start = toPoint(point_.x);
    const auto row = undefinedRow(functions_, start);
    auto modelled = row ? std::nullopt : modelAt(point_.x, functions_.values(start));
    if (!modelled) {
      return finish(Status::Stalled,
                    undefinedStart(problem_, start, problem_.leader.constraints, row.value_or(0)));
    }
    point_ = std::move(*modelled);
    slopeAtStart_ = std::clamp(point_.model.slopes.row(0).norm(), 1e-100, 1.0);
    log_.record([&] { return directionStart(problem_, point_); });
    return std::nullopt;
  }

  [[nodiscard]] std::optional<ModelledPoint> modelAt(Vector x, Vector values) const {
    BallModel model{values, functions_.jacobian(asSpan(x)), curvature_};
    model.offsets[0] = 0;
    if (!std::isfinite(model.slopes.squaredNorm())) return std::nullopt;
    auto centers = directionOfCenters(model);
    if (!centers) return std::nullopt;
    return ModelledPoint{std::move(x), std::move(values), std::move(model), std::move(*centers)};
  }

  /// θ also vanishes where the objective's weight does, so convergence is judged by the KKT
  /// conditions that the weights give. Slopes below `smallSlope` are measured against that.
  [[nodiscard]] double kktError(double smallSlope) const {
    const BallModel& model = point_.model;
    const Vector& weights = point_.centers.weights;
    const double slope = model.slopes.row(0).norm();
    if (model.violation() > kNegligible) return kInfinity;
    if (slope == 0) return 0;
    if (weights[0] == 0) return kInfinity;
    const double scale = weights[0] * std::max(slope, smallSlope);
    const double stationarity = (model.slopes.transpose() * weights).norm() / scale;
    const double slack = weights.dot(model.offsets.cwiseAbs()) / scale;
    return std::max(stationarity * stationarity, slack);
  }

  /// The longest length that would pass in phase II if each function were the parabola through its
  /// value and slope here and its value at length `probe`.
  [[nodiscard]] double interpolatedLength(const SearchPlan& search, double probe) const {
    const BallModel& model = point_.model;
    const Vector slopes = model.slopes * search.direction;
    const Vector values = functions_.values(asSpan(point_.x + probe * search.direction));
    const Vector bends = ((values - point_.values) / probe - slopes) / probe;
    if (!bends.allFinite()) return probe;
    double length = kLongestLength;
    if (bends[0] > 0) length = std::min(length, (search.objectiveRate - slopes[0]) / bends[0]);
    for (int j = 1; j < slopes.size(); ++j) {
      length = std::min(length, firstCrossing(model.offsets[j], slopes[j], bends[j]));
    }
    // A hair shorter, so that rounding does not refuse it where the parabolas are exact.
    return length > 0 ? length * (1 - tolerance::kExactMove) : probe;
  }

  /// Where the line search begins, by quadratic interpolation as in §6.
  [[nodiscard]] double firstLength(const SearchPlan& search) const {
    if (followsPaper_) return 1;
    // Phase I tries to overshoot a little, or it might only ever approach the set from outside.
    if (point_.model.violation() > 0) return 1 / alpha_;
    for (double probe = 1;; probe /= kParabolaReach) {
      const double length = interpolatedLength(search, probe);
      if (length >= probe / kParabolaReach || probe < kValueRounding) return length;
    }
  }

  /// The step rules (2.2c), (2.2d) and (5.1), for a trial with these values.
  [[nodiscard]] bool passes(const SearchPlan& search, double length, const Vector& values) const {
    const double violation = point_.model.violation();
    const double objectiveChange = values[0] - point_.values[0];
    const double worst = values.size() > 1 ? values.tail(values.size() - 1).maxCoeff() : -kInfinity;
    const double asked = length * search.violationRate;
    const bool lowersEnough = worst - violation <= asked || (!followsPaper_ && worst <= 0);
    const bool gains = violation > 0 ? worst < violation : objectiveChange < 0;
    return objectiveChange <= length * search.objectiveRate && lowersEnough && gains;
  }

  /// Takes the longest step βᵏ that achieves what `search` asks. False if there is none.
  bool stepAlong(const SearchPlan& search) {
    const double violation = point_.model.violation();
    const double rounding =
        kValueRounding * (violation > 0 ? violation : std::abs(point_.values[0]));
    const double first = firstLength(search);
    // In a cusp θ is lost in rounding while long steps still move the point.
    const bool moves = violation == 0 && first * search.direction.norm() > kNegligible;
    if (-point_.centers.optimality <= rounding && !moves) return false;
    for (double length = first; length > kShortestLength && !log_.limitReached();
         length *= shrink_) {
      Vector trial = point_.x + length * search.direction;
      if (trial == point_.x) break;
      Vector values = functions_.values(asSpan(trial));
      if (!values.allFinite()) {
        if (length == first)
          log_.record([&] { return directionRejected(problem_, point_, search, trial); });
        continue;
      }
      if (!passes(search, length, values)) continue;
      auto next = modelAt(std::move(trial), std::move(values));
      if (!next) continue;
      log_.record([&] { return directionMove(problem_, point_, search, length, *next); });
      point_ = std::move(*next);
      return true;
    }
    return false;
  }

  [[nodiscard]] std::string adviceAt(Status limit) const {
    if (limit != Status::IterationLimit || point_.model.violation() > 0) return {};
    return "The KKT conditions do not hold yet. The method converges only linearly, and on an "
           "unbounded problem or at a kink perhaps not at all.";
  }

  Outcome finish(Status status, std::string reason = {}) {
    return log_.finish(status, toPoint(point_.x), std::move(reason));
  }

  const Problem& problem_;
  const Functions& functions_;
  SearchRule rule_;
  double alpha_;
  double shrink_;     // β
  double curvature_;  // γ
  double tolerance_;
  bool followsPaper_;
  StepLog log_;
  ModelledPoint point_;
  double slopeAtStart_ = 1;  // of the objective, at most 1
};

}  // namespace

Outcome followFeasibleDirections(const Problem& problem, const MethodContext& context,
                                 SearchRule rule) {
  return FeasibleDirections(problem, context, rule).run();
}

std::vector<OptionSpec> feasibleDirectionOptions() {
  return {numberOption("alpha", 0.9, {0.01, 1},
                       "α: the share of the model's gain that a step must achieve"),
          numberOption("beta", 0.9, {0.05, 0.99}, "β: the line search shrinks by this"),
          numberOption("gamma", 1, {1e-6, 1e6},
                       "γ: the models' curvature; a smaller one gives larger discs"),
          numberOption("tolerance", 1e-10, {1e-16, 1e-2},
                       "Stop when the relative error in the KKT conditions is below this"),
          rulesOption()};
}

std::vector<Term> feasibleDirectionTerms() {
  return {
      {"phase I",
       "The point is outside the feasible set, and the steps lower its worst violation."},
      {"phase II", "The point is feasible. Each step improves the objective, and stays feasible."},
      {"direction of centers",
       "The step that makes the worst of the models as good as it can be. It aims well inside the "
       "feasible set."},
      {"θ",
       "Minus the gain that the models promise for the direction of centers. It is 0 at a "
       "stationary point. If the problem is scaled, so is θ."},
      {"objective's weight",
       "The objective's share in the direction, from 0 to 1. The constraints have the rest."},
      {"step length", "The step, as a multiple of the search direction."}};
}

std::optional<std::string> feasibleDirectionRefusal(const Problem& problem) {
  if (problem.follower) return "it has no place for a follower";
  if (!problem.forAlls.empty()) return "it has no place for a \"for all\" block";
  if (problem.l1) return "it needs a smooth objective";
  for (const Constraint& constraint : problem.constraints) {
    if (constraint.relation != Relation::Equal) continue;
    return fmt::format("it moves inside the feasible set, and the equality \"{}\" has no inside",
                       constraint.label);
  }
  return std::nullopt;
}

}  // namespace bilevel
