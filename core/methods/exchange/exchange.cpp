#include "core/methods/exchange/exchange.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/reduction/saddle.h"
#include "core/methods/step_log.h"
#include "core/text.h"

namespace bilevel {
namespace {

constexpr double kLargestBox = 1e12;

/// SIPᵏ: the problem with each requirement at finitely many indices only.
class FiniteProblem {
 public:
  explicit FiniteProblem(const Problem& problem)
      : problem_(problem),
        graph_(problem.graph),
        conditions_(problem.conditions(problem.derived<SemiInfiniteForm>().constraints)) {}

  void add(const LowerIndex& index) {
    conditions_.push_back({requirementAt(problem_, index, graph_)});
  }

  /// A local solution within `box`. Its multipliers are the leader's and then the indices'.
  LocalSolution solve(const Ball& box, const MethodContext& context) {
    std::vector<Condition> conditions = conditions_;
    for (const int v : problem_.decisionVariables()) {
      const NodeId x = graph_.variable(v);
      conditions.push_back({graph_.subtract(x, graph_.constant(box.centre[v] + box.radius))});
      conditions.push_back({graph_.subtract(graph_.constant(box.centre[v] - box.radius), x)});
    }
    const Program program(graph_, problem_.leader.objective, std::move(conditions),
                          problem_.decisionVariables());
    LocalSolution solution = minimizeLocally(program, box.centre, {.stop = context.stop});
    if (solution.end != LocalSolution::End::Converged) {
      const auto others =
          searchGlobally(program, box.centre, {.seed = context.seed, .stop = context.stop}).minima;
      if (!others.empty()) solution = others.front();
    }
    solution.multipliers.conservativeResize(std::ssize(conditions_));
    return solution;
  }

 private:
  const Problem& problem_;
  Graph graph_;
  std::vector<Condition> conditions_;
};

class Exchange {
 public:
  Exchange(const Problem& problem, const MethodContext& context)
      : problem_(problem),
        context_(context),
        tolerance_(context.options.number("tolerance")),
        log_(problem, context),
        finite_(problem),
        point_{.x = context.start,
               .multipliers = Vector::Zero(std::ssize(problem.leader.constraints))},
        box_{context.start, 1 + maxNorm(toVector(context.start)), Norm::Maximum} {}

  /// Algorithm 2.3.2.
  Outcome run() {
    const auto& form = problem_.derived<SemiInfiniteForm>();
    if (const auto row = undefinedRow(form.upper, point_.x)) {
      return finish(Status::Stalled, undefinedStart(problem_, point_.x, form.constraints, *row));
    }
    for (bool started = false;; started = true) {
      if (started && !solveFiniteProblem()) return finishWithoutSolution();  // i)
      const WorstIndices worst = solveLowerLevel();                          // ii)
      if (context_.stop.reached()) return finish(*log_.limitReached());
      if (worst.runaway) return finish(Status::Stalled, describeRunaway(problem_, *worst.runaway));
      const double violation = worst.highest() ? worst.highest()->value : 0;
      const int added = keep(worst, started ? tolerance_ : -kInfinity);  // iii)
      log_.record([&] { return started ? describe(worst, added) : describeStart(worst); });
      if (started && added == 0 && !heldByBox_) return finishAtSolution(violation);
      if (box_.radius > kLargestBox) return finishUnbounded();
      if (const auto limit = log_.limitReached()) return finish(*limit);
    }
  }

 private:
  /// A few indices may leave the objective unbounded, so x stays in a box that grows as needed.
  bool solveFiniteProblem() {
    box_.centre = point_.x;
    if (heldByBox_) box_.radius *= 2;
    for (; box_.radius <= 2 * kLargestBox && !context_.stop.reached(); box_.radius *= 8) {
      const LocalSolution solution = finite_.solve(box_, context_);
      if (!(solution.violation <= kFeasibilityTolerance * (1 + std::abs(solution.objective)))) {
        continue;
      }
      heldByBox_ = maxNorm(toVector(solution.point) - toVector(point_.x)) > 0.999 * box_.radius;
      finiteSolved_ = solution.end == LocalSolution::End::Converged;
      point_.x = solution.point;
      point_.multipliers = solution.multipliers;
      return true;
    }
    return false;
  }

  [[nodiscard]] WorstIndices solveLowerLevel() const {
    std::vector<LowerIndex> binding;
    const auto multipliers = point_.multipliers.tail(std::ssize(point_.indices));
    for (int i = 0; i < multipliers.size(); ++i) {
      if (multipliers[i] > 0) binding.push_back(point_.indices[i]);
    }
    return findWorstIndices(problem_, point_.x, binding,
                            {.seed = context_.seed, .stop = context_.stop});
  }

  /// Adds the new maximizers whose values exceed `threshold`, and says how many.
  int keep(const WorstIndices& worst, double threshold) {
    int added = 0;
    for (const LowerIndex& index : worst.maxima) {
      if (index.value <= threshold || containsIndex(point_.indices, index, 1e-12)) continue;
      finite_.add(index);
      point_.indices.push_back(index);
      ++added;
    }
    point_.multipliers.conservativeResizeLike(Vector::Zero(point_.multipliers.size() + added));
    return added;
  }

  /// A kept index holds the value that it had when it was found.
  [[nodiscard]] ReducedPoint withValuesUpdated() const {
    ReducedPoint point = point_;
    for (LowerIndex& index : point.indices) {
      const Program& program = worstCaseOf(problem_, index).program;
      index.value = -program.functions().values(withIndex(problem_, point.x, index))[0];
    }
    return point;
  }

  [[nodiscard]] Step stateWith(const WorstIndices& worst, int added) const {
    const ReducedPoint shown = withValuesUpdated();
    Step step = reducedStep(problem_, shown, shown.indices);
    for (TrackedIndex& index : std::span(step.indices).last(added)) {
      index.state = ActivityState::Added;
    }
    step.residual = worst.highest() ? std::max(0.0, worst.highest()->value) : 0;
    step.numbers = {{"worst violation", step.residual},
                    {"indices kept", static_cast<double>(shown.indices.size())},
                    {"indices added", static_cast<double>(added)}};
    return step;
  }

  [[nodiscard]] Step describeStart(const WorstIndices& worst) const {
    Step step = stateWith(worst, static_cast<int>(point_.indices.size()));
    step.headline = "starts with " + countOfIndices(point_.indices.size());
    step.reason = "The index set seems empty, or the requirement is undefined on it.";
    if (const LowerIndex* highest = worst.highest()) {
      step.reason = fmt::format("The first indices are the worst at the start, above all {}.",
                                describeIndex(problem_, *highest));
    }
    return step;
  }

  [[nodiscard]] Step describe(const WorstIndices& worst, int added) const {
    Step step = stateWith(worst, added);
    step.trial = step.point;
    step.reason = fmt::format("With {} kept, the best objective{} is {}.",
                              countOfIndices(point_.indices.size() - added),
                              heldByBox_ ? " within the box" : "", formatNumber(step.objective));
    if (added > 0) {
      step.headline = "adds " + countOfIndices(added);
      step.reason +=
          fmt::format(" But {} is violated by {}, so that index is kept from now on.",
                      describeIndex(problem_, *worst.highest()), formatNumber(step.residual, 3));
    } else {
      step.headline = heldByBox_ ? "widens the box" : "no index is violated";
      step.reason += fmt::format(" No other index is violated by more than {}.",
                                 formatNumber(std::max(tolerance_, step.residual), 3));
    }
    if (heldByBox_) {
      step.trustRegion = box_;
      step.reason += " The box held the point back, and doubles.";
    }
    return step;
  }

  Outcome finishAtSolution(double violation) {
    if (finiteSolved_ && violation <= std::max(tolerance_, kRequirementTolerance)) {
      return finish(Status::Solved, "The solution for the kept indices holds at all others too.");
    }
    return finish(Status::Stalled,
                  "The problem with the kept indices could not be solved accurately. It may have "
                  "a kink here, or be badly scaled.");
  }

  Outcome finishWithoutSolution() {
    if (context_.stop.reached()) return finish(*log_.limitReached());
    return finish(Status::Stalled,
                  fmt::format("No point was found that meets the constraints and the {} kept so "
                              "far. The problem may have no feasible point.",
                              countOfIndices(point_.indices.size())));
  }

  Outcome finishUnbounded() {
    if (point_.indices.empty()) {
      return finish(Status::Stalled,
                    "No index holds the point back, since the index set is empty or the "
                    "requirement is undefined on it.");
    }
    return finish(Status::Stalled,
                  "The point keeps running to the edge of ever larger boxes. The problem may be "
                  "unbounded.");
  }

  Outcome finish(Status status, std::string reason = {}) {
    return log_.finish(status, point_.x, std::move(reason));
  }

  const Problem& problem_;
  const MethodContext& context_;
  double tolerance_;  // ε
  StepLog log_;
  FiniteProblem finite_;
  ReducedPoint point_;  // xᵏ and Yᵏ
  Ball box_;
  bool heldByBox_ = false;
  bool finiteSolved_ = false;
};

std::optional<std::string> exchangeRefusal(const Problem& problem) {
  if (problem.forAlls.empty()) return "it needs a \"for all\" block";
  if (hasMovingIndexSet(problem)) {
    return "the index set moves with the decision variables, so an index cannot be kept";
  }
  return std::nullopt;
}

}  // namespace

Method exchangeMethod() {
  return {.name = "exchange",
          .summary = "Solves for a few indices, adds those that are violated most, and repeats",
          .source = "Tezel Özturan (2010), §2.3",
          .options = {numberOption("tolerance", 1e-8, {1e-12, 1e-1},
                                   "ε: stop when no index is violated by more than this")},
          .defaultMaxIterations = 200,
          .refusal = exchangeRefusal,
          .run = [](const Problem& problem, const MethodContext& context) {
            return Exchange(problem, context).run();
          }};
}

}  // namespace bilevel
