#include "core/methods/user_units.h"

#include <algorithm>
#include <utility>

namespace bilevel {
namespace {

class Converter {
 public:
  explicit Converter(const ScaledProblem& scaled) : scaled_(scaled), problem_(scaled.problem()) {}

  void convert(Point& point) const { point = scaled_.fromScaled(std::move(point)); }

  void convert(Ball& ball) const {
    convert(ball.centre);
    for (std::size_t v = 0; v < ball.centre.size(); ++v)
      ball.stretch.push_back(problem_.variables[v].unit.factor);
    if (ball.stretch.empty() || std::ranges::min(ball.stretch) != std::ranges::max(ball.stretch))
      return;
    ball.radius *= ball.stretch.front();
    ball.stretch.clear();
  }

  void convert(std::vector<Range>& box) const {
    for (std::size_t v = 0; v < box.size(); ++v) {
      const Unit& unit = problem_.variables[v].unit;
      box[v] = {unit.toUser(box[v].lower), unit.toUser(box[v].upper)};
    }
  }

  void convert(Step& step) const {
    convert(step.point);
    if (step.trial) convert(*step.trial);
    if (step.trustRegion) convert(*step.trustRegion);
    for (NamedBall& model : step.models) convert(model.ball);
    for (Arrow& arrow : step.arrows) {
      convert(arrow.from);
      convert(arrow.to);
    }
    if (step.node) {
      convert(step.node->box);
      for (SearchNode::Trim& trim : step.node->trims) convert(trim.kept);
    }
    for (Activity& activity : step.activities) {
      if (activity.kind == Activity::Kind::Constraint) convertConstraint(activity);
    }
    for (TrackedIndex& tracked : step.indices) {
      convertRow(tracked.requirement, tracked.value, tracked.multiplier);
      const std::vector<int>& variables = problem_.forAlls[tracked.block].variables;
      for (std::size_t j = 0; j < variables.size(); ++j)
        tracked.index[j] = problem_.variables[variables[j]].unit.toUser(tracked.index[j]);
    }
  }

  void convert(std::optional<CheckReport>& check) const {
    if (check && check->counterexample) convert(check->counterexample->point);
  }

  void convert(Outcome& outcome) const {
    convert(outcome.point);
    convert(outcome.check);
    if (outcome.standing.better) convert(*outcome.standing.better);
    for (Finding& finding : outcome.findings) {
      convert(finding.point);
      convert(finding.check);
      for (Step& step : finding.steps) convert(step);
    }
  }

 private:
  void convertConstraint(Activity& activity) const {
    convertRow(activity.index, activity.value, activity.multiplier);
    if (!activity.allowed) return;
    const double factor =
        problem_.leader.unit.factor / problem_.constraints[activity.index].unit.factor;
    activity.allowed = Range{factor * activity.allowed->lower, factor * activity.allowed->upper};
  }

  void convertRow(int constraint, double& value, double& multiplier) const {
    const double factor = problem_.constraints[constraint].unit.factor;
    value *= factor;
    multiplier *= problem_.leader.unit.factor / factor;
  }

  const ScaledProblem& scaled_;
  const Problem& problem_;
};

}  // namespace

Outcome runScaled(const Problem& problem, const MethodContext& context,
                  const std::function<Outcome(const Problem&, const MethodContext&)>& run) {
  if (problem.isScaled) return run(problem, context);
  const auto& scaled = problem.derived<ScaledProblem>();
  const Converter converter(scaled);
  MethodContext inUnits = context;
  inUnits.start = scaled.toScaled(context.start);
  if (context.sink) {
    inUnits.sink = [&](Step step) {
      converter.convert(step);
      context.sink(std::move(step));
    };
  }
  if (context.answer) {
    inUnits.answer = [&](Outcome early) {
      converter.convert(early);
      context.answer(std::move(early));
    };
  }
  Outcome outcome = run(scaled.problem(), inUnits);
  converter.convert(outcome);
  return outcome;
}

}  // namespace bilevel
