#include "ui/run_model.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace bilevel {

const std::vector<Step>& RunModel::steps() const {
  return shownFinding_ ? result_->findings[*shownFinding_].steps : steps_;
}

const Step* RunModel::selectedStep() const { return selected_ < 0 ? nullptr : &steps()[selected_]; }

const Point& RunModel::currentPoint() const {
  if (const Step* step = selectedStep()) return step->point;
  return settings_.start ? *settings_.start : problem_->start;
}

const Result* RunModel::resultAtStep() const {
  const bool isOtherFinding =
      shownFinding_ && result_->findings[*shownFinding_].kind != Finding::Kind::Best;
  return result_ && isAtNewestStep() && !isOtherFinding ? &*result_ : nullptr;
}

std::optional<Run> RunModel::finishedRun() const {
  if (!result_) return std::nullopt;
  return Run{problem_, settings_, steps_, *result_};
}

void RunModel::reset(ProblemPtr problem, Settings settings) {
  reset(std::move(problem), std::move(settings), {});
}

void RunModel::reset(ProblemPtr problem, Settings settings, Beginning beginning) {
  const bool isNewProblem = problem != problem_;
  problem_ = std::move(problem);
  settings_ = std::move(settings);
  steps_ = std::move(beginning.steps);
  result_ = std::move(beginning.result);
  shownFinding_.reset();
  selected_ = beginning.atNewestStep || steps_.empty() ? static_cast<int>(steps_.size()) - 1 : 0;
  if (isNewProblem) emit problemChanged();
  emit stepsReplaced();
  emit resultChanged();
  emit selectionChanged(selected_);
}

void RunModel::append(std::vector<Step> steps) {
  if (steps.empty()) return;
  const int firstNew = static_cast<int>(steps_.size());
  std::ranges::move(steps, std::back_inserter(steps_));
  emit stepsAppended(firstNew);
  if (selected_ < 0) select(0);
}

void RunModel::finish(Result result) {
  result_ = std::move(result);
  emit resultChanged();
}

void RunModel::revise(std::vector<Step> steps, Result result) {
  if (shownFinding_) {
    // The finding keeps its steps, but a better point may have come before it in the list.
    const Point& shown = result_->findings[*shownFinding_].point;
    const auto same = std::ranges::find(result.findings, shown, &Finding::point);
    std::ranges::move(steps, std::back_inserter(steps_));
    const bool isKept = same != result.findings.end();
    shownFinding_ = isKept ? std::optional<int>(same - result.findings.begin()) : std::nullopt;
    result_ = std::move(result);
    const int last = static_cast<int>(this->steps().size()) - 1;
    selected_ = isKept ? std::min(selected_, last) : last;
    emit stepsReplaced();
    emit resultChanged();
    emit selectionChanged(selected_);
    return;
  }
  const bool follows = isAtNewestStep();
  result_ = std::move(result);
  append(std::move(steps));
  if (follows) selectNewest();
  emit resultChanged();
}

void RunModel::load(Run run) {
  reset(std::move(run.problem), std::move(run.settings),
        {std::move(run.steps), std::move(run.result)});
}

void RunModel::select(int index) {
  const int nearest = std::min(std::max(index, 0), static_cast<int>(steps().size()) - 1);
  if (std::exchange(selected_, nearest) != nearest) emit selectionChanged(selected_);
}

void RunModel::showFinding(std::optional<int> finding) {
  if (finding && (!result_ || *finding < 0 || *finding >= std::ssize(result_->findings))) return;
  shownFinding_ = finding;
  selected_ = static_cast<int>(steps().size()) - 1;
  emit stepsReplaced();
  emit selectionChanged(selected_);
}

}  // namespace bilevel
