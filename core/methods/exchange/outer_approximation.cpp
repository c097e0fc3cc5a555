#include "core/methods/exchange/outer_approximation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/methods/exchange/finite_problem.h"
#include "core/methods/step_log.h"
#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// How fast a box grows that holds no feasible point. One that holds the point back only doubles.
constexpr double kEmptyBoxGrowth = 8;

class OuterApproximation {
 public:
  OuterApproximation(const Problem& problem, const MethodContext& context, IndexRule& rule)
      : problem_(problem),
        context_(context),
        rule_(rule),
        tolerance_(context.options.number("tolerance")),
        log_(problem, context),
        finite_(problem, context),
        point_{.x = context.start,
               .multipliers = Vector::Zero(std::ssize(problem.leader.constraints))} {
    if (!context.options.followsPaper())
      box_ = Ball{context.start, 1 + maxNorm(toVector(context.start)), Norm::Maximum};
  }

  Outcome run() {
    if (auto failure = begin()) return *failure;
    while (true) {
      if (const auto limit = log_.limitReached()) return finish(*limit);
      if (auto failure = solveFiniteProblem()) return *failure;  // i)
      if (auto failure = solveLowerLevel()) return *failure;     // ii)
      const bool violated = isViolatedBy(tolerance_);
      const IndexChoice choice =
          violated ? rule_.next(point_.x, worst_.maxima, point_.indices) : IndexChoice{};
      keep(choice.indices);
      log_.record([&] { return describe(choice); });
      if (choice.indices.empty() && !isAtEdge_) return finishWithNothingToAdd(choice);
      if (box_ && box_->radius > tolerance::kFarAway) return finishFarAway();
    }
  }

 private:
  std::optional<Outcome> begin() {
    const auto& form = problem_.derived<SemiInfiniteForm>();
    if (const auto row = undefinedRow(form.upper, point_.x))
      return finish(Status::Stalled, undefinedStart(problem_, point_.x, form.constraints, *row));
    if (auto failure = solveLowerLevel()) return failure;
    const IndexChoice choice = rule_.first(point_.x, worst_.maxima);
    if (context_.stop.reached()) return finish(*log_.limitReached());
    if (choice.givesUp) return finish(Status::Stalled, choice.reason);
    keep(choice.indices);
    log_.record([&] { return stateAfter(choice); });
    return std::nullopt;
  }

  /// A few indices may leave the objective unbounded, so x stays in a box that grows as needed.
  std::optional<Outcome> solveFiniteProblem() {
    if (box_) {
      box_->centre = point_.x;
      if (isAtEdge_) box_->radius *= 2;
    }
    std::optional<LocalSolution> solution = finite_.solve(point_.x, box_);
    while (!solution && box_ && box_->radius <= tolerance::kFarAway && !context_.stop.reached()) {
      box_->radius *= kEmptyBoxGrowth;
      solution = finite_.solve(point_.x, box_);
    }
    if (context_.stop.reached()) return finish(*log_.limitReached());
    if (!solution) return finishWithoutSolution();
    if (solution->end == LocalSolution::End::Diverged) {
      return finish(Status::Stalled,
                    fmt::format("With only {} kept, the objective keeps improving as the point "
                                "runs off, so there is no next iterate.",
                                keptCount()));
    }
    const double move = maxNorm(toVector(solution->point) - toVector(point_.x));
    isAtEdge_ = box_ && move > (1 - tolerance::kSamePoint) * box_->radius;
    hasConverged_ = solution->end == LocalSolution::End::Converged;
    point_.x = std::move(solution->point);
    point_.multipliers = std::move(solution->multipliers);
    return std::nullopt;
  }

  std::optional<Outcome> solveLowerLevel() {
    std::vector<LowerIndex> binding;
    const auto multipliers = point_.multipliers.tail(std::ssize(point_.indices));
    for (int i = 0; i < multipliers.size(); ++i) {
      if (multipliers[i] > 0) binding.push_back(point_.indices[i]);
    }
    WorstIndices found = findWorstIndices(problem_, point_.x, binding,
                                          {.seed = context_.seed, .stop = context_.stop});
    if (context_.stop.reached()) return finishUnrecorded(*log_.limitReached(), "");
    if (found.runaway)
      return finishUnrecorded(Status::Stalled, describeRunaway(problem_, *found.runaway));
    worst_ = std::move(found);
    tested_ = point_.x;
    return std::nullopt;
  }

  [[nodiscard]] bool isViolatedBy(double amount) const {
    return worst_.highest() != nullptr && worst_.highest()->value > amount;
  }

  void keep(std::span<const LowerIndex> indices) {
    for (const LowerIndex& index : indices) {
      finite_.add(index);
      point_.indices.push_back(index);
    }
    point_.multipliers.conservativeResizeLike(
        Vector::Zero(point_.multipliers.size() + std::ssize(indices)));
  }

  [[nodiscard]] std::string keptCount() const { return countOfIndices(point_.indices.size()); }

  /// The maximizer that is violated most in the user's units, and by how much; or null and 0.
  [[nodiscard]] std::pair<const LowerIndex*, double> mostViolated() const {
    std::pair<const LowerIndex*, double> most{nullptr, 0};
    for (const LowerIndex& index : worst_.maxima) {
      const double amount = index.value * requirementOf(problem_, index).unit.factor;
      if (amount > most.second) most = {&index, amount};
    }
    return most;
  }

  [[nodiscard]] Step stateAfter(const IndexChoice& choice) const {
    ReducedPoint shown = point_;
    for (LowerIndex& index : shown.indices) index.value = valueAt(problem_, point_.x, index);
    // With no older indices given, all are marked as added. Looking each up would take too long.
    Step step = reducedStep(problem_, shown, {});
    for (std::size_t i = 0; i + choice.indices.size() < step.indices.size(); ++i) {
      const bool violated = shown.indices[i].value > tolerance::kNestedMove;
      step.indices[i].state = violated ? ActivityState::Violated : ActivityState::Active;
    }
    step.residual = mostViolated().second;
    step.violation = std::max(step.violation, step.residual);
    step.numbers = {{"worst violation", step.residual},
                    {"indices kept", static_cast<double>(shown.indices.size())},
                    {"indices added", static_cast<double>(choice.indices.size())}};
    step.numbers.insert(step.numbers.end(), choice.numbers.begin(), choice.numbers.end());
    step.headline = choice.headline;
    step.reason = choice.reason;
    return step;
  }

  [[nodiscard]] std::string describeTest() const {
    const auto [index, amount] = mostViolated();
    if (index == nullptr) return "The search finds no index that is violated there.";
    if (isViolatedBy(tolerance_)) {
      return fmt::format("But {} is violated by {}.", describeIndex(problem_, *index),
                         formatNumber(amount, 3));
    }
    return fmt::format("The worst violation that the search finds there is only {}.",
                       formatNumber(amount, 3));
  }

  [[nodiscard]] Step describe(const IndexChoice& choice) const {
    Step step = stateAfter(choice);
    step.trial = step.point;
    step.reason = fmt::format(
        "Heeding only {}, the method reaches {}, where the objective is {}. {}",
        countOfIndices(point_.indices.size() - choice.indices.size()), problem_.describe(point_.x),
        problem_.describeObjective(step.objective), describeTest());
    if (!choice.reason.empty()) step.reason += " " + choice.reason;
    if (isAtEdge_) {
      step.trustRegion = box_;
      step.reason +=
          " So that the finite problem has a solution, it is held to a box. The point lies on the "
          "edge of that box, which grows.";
    }
    if (!choice.indices.empty()) return step;
    step.headline = isAtEdge_                  ? "widens the box"
                    : isViolatedBy(tolerance_) ? "can add no index"
                                               : "meets the tolerance";
    return step;
  }

  Outcome finishWithNothingToAdd(const IndexChoice& choice) {
    // What the rule can no longer cut off may still be small enough for the check.
    if (isViolatedBy(std::max(tolerance_, tolerance::kNestedMove)))
      return finish(Status::Stalled, choice.reason);
    if (hasConverged_)
      return finish(Status::Solved, "The solution for the kept indices holds at the others too.");
    return finish(Status::Stalled,
                  fmt::format("The solver of the problem with {} did not converge. A kink or a "
                              "degenerate point can cause this.",
                              keptCount()));
  }

  Outcome finishWithoutSolution() {
    if (const auto how = finite_.showEmpty(point_.x)) {
      return finish(Status::Stalled,
                    fmt::format("The problem has no feasible point. Take its constraints and the "
                                "{} kept so far: {} that no point meets them all.",
                                keptCount(), *how));
    }
    return finish(Status::Stalled,
                  fmt::format("The solver failed on the problem with {}: it found no point that "
                              "meets them and the constraints, and did not show that there is "
                              "none. Try another start, or auto.",
                              keptCount()));
  }

  Outcome finishFarAway() {
    if (worst_.maxima.empty()) {
      return finish(Status::Stalled,
                    "No index holds the point back: the search finds none at which a requirement "
                    "is defined.");
    }
    return finish(Status::Stalled,
                  isViolatedBy(tolerance_)
                      ? "The point keeps running to the edge of ever larger boxes, and is still "
                        "not feasible. Try another start, or auto."
                      : "The point keeps running to the edge of ever larger boxes, and no index "
                        "stops it. The problem may be unbounded.");
  }

  /// Ends at the last point that has a step, since the present one could not be tested.
  Outcome finishUnrecorded(Status status, std::string reason) {
    if (tested_ && !reason.empty())
      reason = fmt::format("The next iterate is {}. {}", problem_.describe(point_.x), reason);
    return log_.finish(status, tested_.value_or(point_.x), std::move(reason));
  }

  Outcome finish(Status status, std::string reason = {}) {
    return log_.finish(status, point_.x, std::move(reason));
  }

  const Problem& problem_;
  const MethodContext& context_;
  IndexRule& rule_;
  double tolerance_;  // ε
  StepLog log_;
  FiniteProblem finite_;
  ReducedPoint point_;  // xᵏ and Yᵏ
  std::optional<Point> tested_;
  WorstIndices worst_;  // at `tested_`
  std::optional<Ball> box_;
  bool isAtEdge_ = false;      // of the box
  bool hasConverged_ = false;  // on the last finite problem
};

}  // namespace

Outcome approximateFromOutside(const Problem& problem, const MethodContext& context,
                               IndexRule& rule) {
  return OuterApproximation(problem, context, rule).run();
}

double valueAt(const Problem& problem, const Point& x, const LowerIndex& index) {
  return -worstCaseOf(problem, index).program.functions().values(withIndex(problem, x, index))[0];
}

std::vector<OptionSpec> outerApproximationOptions() {
  return {numberOption("tolerance", 1e-8, {1e-12, 1e-1},
                       "ε: stop when no index is violated by more than this"),
          rulesOption()};
}

std::vector<Term> outerApproximationTerms() {
  return {{"index", "One value of the variables of a \"for all\" block."},
          {"indices kept",
           "How many indices the method heeds. Each turns a requirement into one ordinary "
           "constraint."},
          {"indices added", "How many of the kept indices are new in this step."},
          {"worst violation",
           "The most by which a requirement fails at this point, as far as a search of the whole "
           "index set finds."},
          {"box",
           "A limit on the move from the last point. It is needed because a few indices may let "
           "the objective improve without end."}};
}

std::optional<std::string> outerApproximationRefusal(const Problem& problem) {
  if (problem.forAlls.empty()) return "it needs a \"for all\" block";
  if (hasMovingIndexSet(problem))
    return "the index set moves with the decision variables, so an index cannot be kept";
  return std::nullopt;
}

}  // namespace bilevel
