#pragma once

#include <optional>
#include <vector>

#include <QObject>

#include "core/trace/run.h"

namespace bilevel {

/// What every view shows: a problem, the steps so far, and the one selected step.
/// It lives on the GUI thread.
class RunModel : public QObject {
  Q_OBJECT

 public:
  using QObject::QObject;

  /// Null while the open document has given no problem.
  [[nodiscard]] const ProblemPtr& problem() const { return problem_; }
  [[nodiscard]] const Settings& settings() const { return settings_; }
  /// The run's own steps, or those of the shown finding.
  [[nodiscard]] const std::vector<Step>& steps() const;
  [[nodiscard]] const std::optional<Result>& result() const { return result_; }
  /// -1 while there are no steps.
  [[nodiscard]] int selectedIndex() const { return selected_; }
  [[nodiscard]] const Step* selectedStep() const;
  [[nodiscard]] bool isAtNewestStep() const { return selected_ + 1 >= std::ssize(steps()); }
  /// An index into the result's findings.
  [[nodiscard]] std::optional<int> shownFinding() const { return shownFinding_; }
  /// The selected step's point, or else the start.
  [[nodiscard]] const Point& currentPoint() const;
  /// The result, while the selected step is the one at which it stands; else null.
  [[nodiscard]] const Result* resultAtStep() const;
  /// A copy of the run, once it has finished.
  [[nodiscard]] std::optional<Run> finishedRun() const;

  /// What there is of a run when it is first shown.
  struct Beginning {
    std::vector<Step> steps;
    std::optional<Result> result;
    bool atNewestStep = true;  ///< or else at the first
  };
  /// Begins again. Views hear of all of it at once, and so update only once.
  void reset(ProblemPtr problem, Settings settings, Beginning beginning);
  void reset(ProblemPtr problem, Settings settings = {});
  void append(std::vector<Step> steps);
  void finish(Result result);
  /// Replaces the result, after any further steps. A selection at the end stays at the end.
  void revise(std::vector<Step> steps, Result result);
  /// Shows a finished run, at its last step.
  void load(Run run);
  /// An index outside the steps selects the nearest one.
  void select(int index);
  void selectNewest() { select(static_cast<int>(steps().size()) - 1); }
  void showFinding(std::optional<int> finding);

 signals:
  void problemChanged();
  /// The steps were cleared, or are now those of another run.
  void stepsReplaced();
  void stepsAppended(int firstNew);
  void resultChanged();
  void selectionChanged(int index);

 private:
  ProblemPtr problem_;
  Settings settings_;
  std::vector<Step> steps_;
  std::optional<Result> result_;
  std::optional<int> shownFinding_;
  int selected_ = -1;
};

}  // namespace bilevel
