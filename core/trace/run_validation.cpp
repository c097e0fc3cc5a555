#include "core/trace/run_validation.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace bilevel {
namespace {

class RunValidator {
 public:
  explicit RunValidator(const Problem& problem) : problem_(problem) {}

  std::optional<std::string> check(const Run& run) && {
    place_ = "settings";
    if (run.settings.start) checkPoint(*run.settings.start);
    require(run.settings.maxIterations.value_or(0) >= 0 &&
                run.settings.timeLimit.value_or(0) >= 0 && run.settings.threads >= 0,
            "a limit is negative");
    checkSteps(run.steps, "steps");
    checkResult(run.result);
    return std::move(misfit_);
  }

 private:
  void require(bool holds, std::string_view fault) {
    if (!holds && !misfit_) misfit_ = fmt::format("{}: {}", place_, fault);
  }

  void checkLength(const Point& point, std::size_t wanted) {
    if (point.size() == wanted) return;
    require(false,
            fmt::format("a point has {} values, where the problem needs {}", point.size(), wanted));
  }

  void checkPoint(const Point& point) { checkLength(point, problem_.decisionCount()); }

  void checkBall(const Ball& ball) {
    checkPoint(ball.centre);
    if (!ball.stretch.empty()) checkPoint(ball.stretch);
    const auto isFactor = [](double factor) { return factor > 0 && factor < kInfinity; };
    require(std::ranges::all_of(ball.stretch, isFactor), "a stretch is no positive number");
  }

  void checkIndex(int index, std::size_t count, std::string_view what) {
    if (index < 0 || index >= count)
      require(false, fmt::format("the problem has no {} {}", what, index));
  }

  void checkActivity(const Activity& activity) {
    if (activity.kind == Activity::Kind::Constraint) {
      checkIndex(activity.index, problem_.constraints.size(), "constraint");
    } else if (activity.kind == Activity::Kind::Term) {
      checkIndex(activity.index, problem_.l1 ? problem_.l1->terms.size() : 0, "term");
    }
  }

  void checkTrackedIndex(const TrackedIndex& tracked) {
    checkIndex(tracked.block, problem_.forAlls.size(), "\"for all\" block");
    if (misfit_) return;
    const ForAll& block = problem_.forAlls[tracked.block];
    checkLength(tracked.index, block.variables.size());
    require(std::ranges::binary_search(block.require, tracked.requirement),
            "a requirement is not one of its block");
  }

  void checkBox(const std::vector<Range>& box) {
    require(box.empty() || std::ssize(box) == problem_.decisionCount(),
            fmt::format("a box has {} sides, where the problem needs {}", box.size(),
                        problem_.decisionCount()));
    const auto isUndefined = [](Range side) {
      return std::isnan(side.lower) || std::isnan(side.upper);
    };
    require(std::ranges::none_of(box, isUndefined), "a side of a box is undefined");
  }

  void checkNode(const SearchNode& node) {
    require(-1 <= node.parent && node.parent < node.id, "a node does not come after its parent");
    checkBox(node.box);
    for (const SearchNode::Trim& trim : node.trims) checkBox(trim.kept);
    for (const int i : node.tight) checkIndex(i, problem_.constraints.size(), "constraint");
    for (const int i : node.slack) checkIndex(i, problem_.constraints.size(), "constraint");
  }

  void checkSteps(const std::vector<Step>& steps, const std::string& name) {
    for (std::size_t i = 0; i < steps.size() && !misfit_; ++i) {
      const Step& step = steps[i];
      place_ = fmt::format("{}[{}]", name, i);
      require(step.iteration >= 0, "the iteration is negative");
      checkPoint(step.point);
      if (step.trial) checkPoint(*step.trial);
      if (step.trustRegion) checkBall(*step.trustRegion);
      for (const NamedBall& model : step.models) checkBall(model.ball);
      for (const Arrow& arrow : step.arrows) {
        checkPoint(arrow.from);
        checkPoint(arrow.to);
      }
      for (const Activity& activity : step.activities) checkActivity(activity);
      for (const TrackedIndex& tracked : step.indices) checkTrackedIndex(tracked);
      if (step.node) checkNode(*step.node);
      require(step.omittedNodes >= 0, "the number of omitted nodes is negative");
    }
  }

  void checkReport(const std::optional<CheckReport>& check) {
    if (!check || !check->counterexample) return;
    const std::optional<int> requirement = check->counterexample->requirement;
    checkLength(check->counterexample->point, problem_.variables.size());
    const auto holdsIt = [&](const ForAll& block) {
      return std::ranges::binary_search(block.require, *requirement);
    };
    require(requirement ? std::ranges::any_of(problem_.forAlls, holdsIt)
                        : problem_.follower.has_value(),
            "the counterexample is for no requirement or follower of the problem");
  }

  void checkStanding(const Result& result) {
    place_ = "result.standing";
    const Standing& standing = result.standing;
    if (standing.better) checkPoint(*standing.better);
    require(standing.nodes >= 0, "the number of nodes is negative");
    require(standing.optimality != Optimality::Global || (result.check && result.check->passed),
            "it is called proved best, but holds no passed check");
  }

  void checkValues(const Values& values) {
    place_ = "result.values";
    require(values.followers.empty() || values.followers.size() == problem_.followers().size(),
            "there is not one objective for each follower");
    require(values.duals.empty() || values.duals.size() == problem_.constraints.size(),
            "there is not one multiplier for each constraint");
  }

  void checkResult(const Result& result) {
    place_ = "result";
    checkPoint(result.point);
    checkReport(result.check);
    require(result.iterations >= 0, "the number of iterations is negative");
    if (result.status == Status::Solved && !misfit_) {
      require(result.check && result.check->passed,
              "it is called solved, but holds no passed check");
      // A text that was edited inside the file would be shown with another problem's answer.
      const double objective = problem_.objectiveAt(result.point);
      constexpr double kOtherBuild = 1e-6;  // ample for what another compiler rounds differently
      const double size = problem_.leader.magnitude.size + std::abs(objective);
      require(!(std::abs(objective - result.objective) > kOtherBuild * size),
              "the objective is not that of the problem at this point");
    }
    checkStanding(result);
    checkValues(result.values);
    for (std::size_t i = 0; i < result.findings.size(); ++i) {
      const std::string name = fmt::format("result.findings[{}]", i);
      place_ = name;
      checkPoint(result.findings[i].point);
      checkReport(result.findings[i].check);
      checkSteps(result.findings[i].steps, name + ".steps");
    }
  }

  const Problem& problem_;
  std::string place_;
  std::optional<std::string> misfit_;
};

}  // namespace

std::optional<std::string> firstMisfit(const Run& run) {
  return RunValidator(*run.problem).check(run);
}

}  // namespace bilevel
