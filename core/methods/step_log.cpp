#include "core/methods/step_log.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "core/numerics/functions.h"
#include "core/text.h"
#include "core/trace/activity_changes.h"

namespace bilevel {

Step StepLog::completed(Step step) {
  step.iteration = iterations();
  const std::vector<Activity> before = std::exchange(previous_, step.activities);
  if (step.iteration > 0) markChanges(problem_, before, step);
  return step;
}

Outcome StepLog::finish(Status status, Point point, std::string reason) {
  const bool couldNotStart = count_ == 0 && status == Status::Stalled;
  if (count_ == 0) {
    record([&] {
      return Step{.point = point,
                  .objective = problem_.objectiveAt(point),
                  .headline = "cannot start",
                  .reason = reason.empty() ? "The run was stopped before its first step." : reason};
    });
  }
  return {.status = status,
          .point = std::move(point),
          .iterations = iterations(),
          .reason = std::move(reason),
          .couldNotStart = couldNotStart};
}

std::optional<int> undefinedRow(const Functions& functions, const Point& point) {
  const Vector values = functions.values(point);
  const Matrix jacobian = functions.jacobian(point);
  for (int row = 0; row < values.size(); ++row) {
    if (!std::isfinite(values[row] * values[row] + jacobian.row(row).squaredNorm())) return row;
  }
  return std::nullopt;
}

std::string quotedLabels(std::span<const std::string> labels) {
  constexpr std::size_t kMostQuoted = 4;
  std::vector<std::string> quoted;
  for (const std::string& label : labels.first(std::min(labels.size(), kMostQuoted))) {
    quoted.push_back(fmt::format("\"{}\"", label));
  }
  if (labels.size() > kMostQuoted) {
    quoted.push_back(fmt::format("{} more", labels.size() - kMostQuoted));
  }
  return listInWords(quoted);
}

std::string undefinedStart(const Problem& problem, const Point& start,
                           std::span<const int> constraints, int row) {
  const std::string what =
      row == 0 ? "The objective"
               : fmt::format("\"{}\"", problem.constraints[constraints[row - 1]].label);
  return fmt::format("{} or its slope is undefined or too large at {}. Choose another start.", what,
                     problem.describe(start));
}

}  // namespace bilevel
