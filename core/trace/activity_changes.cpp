#include "core/trace/activity_changes.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {

Activity constraintActivity(const Problem& problem, int constraint, double value,
                            double multiplier) {
  const Constraint& stated = problem.constraints[constraint];
  const bool violated =
      violationOf(stated.relation, value) > tolerance::kNestedMove * stated.magnitude.size;
  return {.index = constraint,
          .label = stated.label,
          .value = value,
          .multiplier = multiplier,
          .allowed = stated.relation == Relation::Equal ? Range{} : Range{0, kInfinity},
          .state = violated ? ActivityState::Violated : ActivityState::Active};
}

void markChanges(const Problem& problem, std::span<const Activity> before, Step& step) {
  std::vector<Activity>& now = step.activities;
  const auto lacks = [](std::span<const Activity> list, const Activity& wanted) {
    return std::ranges::none_of(list, [&](const Activity& activity) {
      return activity.kind == wanted.kind && activity.index == wanted.index;
    });
  };
  for (Activity& activity : now) {
    if (activity.state == ActivityState::Active && lacks(before, activity)) {
      activity.state = ActivityState::Added;
    }
  }
  for (const Activity& activity : before) {
    if (!lacks(now, activity)) continue;
    Activity& dropped = now.emplace_back(activity);
    dropped.state = ActivityState::Dropped;
    dropped.multiplier = kNaN;
    if (dropped.kind != Activity::Kind::Constraint) continue;
    Point point = step.point;
    point.resize(problem.variables.size(), kNaN);  // a requirement has no value without an index
    dropped.value = problem.graph.evaluate(problem.constraints[dropped.index].function, point);
  }
}

std::optional<std::string> describeChanges(std::span<const Activity> activities,
                                           std::string_view added, std::string_view dropped) {
  std::vector<std::string> clauses;
  for (const ActivityState state : {ActivityState::Added, ActivityState::Dropped}) {
    const auto count = std::ranges::count(activities, state, &Activity::state);
    if (count == 0) continue;
    const std::string& label = std::ranges::find(activities, state, &Activity::state)->label;
    clauses.push_back(
        fmt::format("{} {}", state == ActivityState::Added ? added : dropped,
                    count == 1 ? '"' + label + '"' : fmt::format("{} constraints", count)));
  }
  return clauses.empty() ? std::nullopt : std::optional(listInWords(clauses));
}

}  // namespace bilevel
