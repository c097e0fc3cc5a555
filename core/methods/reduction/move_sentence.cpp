#include "core/methods/reduction/move_sentence.h"

#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace bilevel {

std::string objectiveChange(const Problem& problem, double before, double after) {
  const std::string from = problem.describeObjective(before);
  const std::string to = problem.describeObjective(after);
  if (from == to) return fmt::format("stays at {}{}", before == after ? "" : "about ", to);
  return fmt::format("{} from {} to {}", after > before ? "rises" : "falls", from, to);
}

StepSink withMoveSentence(const Problem& problem, StepSink sink) {
  if (!sink) return {};
  return [&problem, sink = std::move(sink), point = Point(), objective = kNaN](Step step) mutable {
    std::string sentence;
    if (!step.accepted) {
      sentence = fmt::format("The step to {} is rejected. ", problem.describe(*step.trial));
    } else if (step.point == point) {
      sentence = fmt::format("The point stays at {}. ", problem.describe(point));
    } else if (step.iteration > 0) {
      sentence =
          fmt::format("The point moves to {}, and the objective {}. ", problem.describe(step.point),
                      objectiveChange(problem, objective, step.objective));
    } else if (std::isfinite(step.objective)) {
      sentence =
          fmt::format("The run starts at {}, where the objective is {}. ",
                      problem.describe(step.point), problem.describeObjective(step.objective));
    }
    step.reason.insert(0, sentence);
    point = step.point;
    objective = step.objective;
    sink(std::move(step));
  };
}

}  // namespace bilevel
