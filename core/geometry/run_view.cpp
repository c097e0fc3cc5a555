#include "core/geometry/run_view.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "core/model/input_error.h"

namespace bilevel {

bool Moment::operator==(const Moment& other) const {
  const auto sameIndex = [](const TrackedIndex& a, const TrackedIndex& b) {
    return a.requirement == b.requirement && a.index == b.index && a.state == b.state;
  };
  return point == other.point && earlier == other.earlier && section == other.section &&
         counterexample.has_value() == other.counterexample.has_value() &&
         std::ranges::equal(indices, other.indices, sameIndex);
}

RunView RunView::of(const Run& run, std::optional<int> step, std::optional<int> finding) {
  RunView view{.problem = run.problem.get(),
               .start = run.settings.start ? &*run.settings.start : &run.problem->start,
               .steps = run.steps,
               .result = &run.result};
  if (finding && *finding >= 0 && *finding < std::ssize(run.result.findings)) {
    view.finding = &run.result.findings[*finding];
    view.steps = view.finding->steps;
  }
  const int last = static_cast<int>(view.steps.size()) - 1;
  if (step && (*step < 0 || *step > std::max(last, 0))) {
    throw InputError(
        fmt::format("there is no step {}; the run has steps 0 to {}", *step, std::max(last, 0)));
  }
  view.selected = std::min(step.value_or(last), last);
  return view;
}

const Point& RunView::point() const {
  if (selected >= 0) return steps[selected].point;
  if (finding != nullptr) return finding->point;
  return result != nullptr && result->point.size() == start->size() ? result->point : *start;
}

const Counterexample* RunView::counterexample() const {
  if (result == nullptr || !isAtEnd()) return nullptr;
  const std::optional<CheckReport>& check = finding != nullptr ? finding->check : result->check;
  return check && check->counterexample ? &*check->counterexample : nullptr;
}

Moment RunView::moment() const {
  constexpr int kGhosts = 5;
  Moment moment{.point = point()};
  if (const Counterexample* found = counterexample()) moment.counterexample = *found;
  if (selected < 0) return moment;
  moment.indices = steps[selected].indices;
  // Most of the movement is in the first steps, so the ghosts are spread geometrically.
  int last = -1;
  for (int ghost = 0; ghost < kGhosts; ++ghost) {
    last = std::max(last + 1, static_cast<int>(std::pow(selected, ghost / double{kGhosts})) - 1);
    if (last >= selected) break;
    const Point& earlier = steps[last].point;
    if (earlier != moment.point && (moment.earlier.empty() || earlier != moment.earlier.back())) {
      moment.earlier.push_back(earlier);
    }
  }
  return moment;
}

Landmarks RunView::landmarks() const {
  constexpr std::size_t kMostIterates = 100;
  Landmarks marks{.essential = {*start}, .finished = result != nullptr};
  if (result == nullptr) return marks;  // a frame that followed each new step would jitter
  for (std::size_t i = 0; i < steps.size(); i += 1 + i * 8 / kMostIterates) {
    marks.path.push_back(steps[i].point);
    if (steps[i].trial && !steps[i].accepted && !steps[i].node)
      marks.path.push_back(*steps[i].trial);
  }
  const auto addEnd = [&](const Point& end, const std::optional<CheckReport>& check,
                          bool essential) {
    if (end.size() != start->size()) return;
    (essential ? marks.essential : marks.path).push_back(end);
    if (!check || !check->counterexample) return;
    const Point& better = check->counterexample->point;
    marks.counterexamples.push_back(better);
    marks.path.emplace_back(better.begin(), better.begin() + std::ssize(end));
  };
  // A run that went astray may end anywhere.
  addEnd(result->point, result->check,
         result->status == Status::Solved || result->status == Status::CheckFailed);
  if (result->standing.better) addEnd(*result->standing.better, std::nullopt, false);
  for (const Finding& found : result->findings) addEnd(found.point, found.check, &found == finding);
  return marks;
}

}  // namespace bilevel
