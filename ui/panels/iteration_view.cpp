#include "ui/panels/iteration_view.h"

#include <QScopedValueRollback>

#include "core/trace/search_tally.h"
#include "core/trace/shown_values.h"
#include "ui/qt_text.h"
#include "ui/run_model.h"
#include "ui/session/player.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

class IterationModel : public TextTableModel {
 public:
  enum FixedColumn { Number, Move, Objective, Violation, Residual, FirstVariable };

  IterationModel(const RunModel* run, QObject* parent) : TextTableModel(parent), run_(run) {}

  void restart() {
    constexpr std::size_t kMostVariables = 200;
    isSearch_ = isSearch(run_->steps());
    QList<Column> columns = {{"Step", Qt::AlignRight},
                             {"Move"},
                             {"Objective", Qt::AlignRight},
                             {isSearch_ ? "Bound" : "Violation", Qt::AlignRight},
                             {isSearch_ ? "Gap" : "Residual", Qt::AlignRight}};
    const ProblemPtr& problem = run_->problem();
    variables_ = problem ? shownVariables(*problem) : std::vector<int>();
    variables_.resize(std::min(variables_.size(), kMostVariables));
    for (const int i : variables_)
      columns.append({toQt(problem->variables[i].name), Qt::AlignRight});
    setColumns(std::move(columns));
    grow();
  }

  void grow() { setRowCount(static_cast<int>(run_->steps().size())); }
  [[nodiscard]] bool showsSearch() const { return isSearch_; }

 protected:
  [[nodiscard]] QString text(int row, int column) const override {
    if (row >= std::ssize(run_->steps())) return {};
    const Step& step = run_->steps()[row];
    switch (column) {
      case Number: return QString::number(row);
      case Move: return (step.accepted ? "" : "○ ") + toQt(step.headline);
      case Objective: return objectiveText(*run_->problem(), step.objective, 7);
      case Violation:
        return isSearch_ ? objectiveText(*run_->problem(), step.bound, 7)
                         : numberText(step.violation, 2);
      case Residual: return numberText(step.residual, 2);
      default: break;
    }
    if (!hasIterate(step, isSearch_)) return {};
    const int variable = variables_[column - FirstVariable];
    return variableText(run_->problem()->variables[variable], step.point[variable], 5);
  }

  [[nodiscard]] QString toolTip(int row, int /*column*/) const override {
    return toQt(run_->steps()[row].reason);
  }

  [[nodiscard]] QVariant decoration(int row, int /*column*/, int role) const override {
    if (role != Qt::ForegroundRole || row >= std::ssize(run_->steps())) return {};
    return run_->steps()[row].accepted ? QVariant() : CurrentTheme::get().muted();
  }

 private:
  const RunModel* run_;
  std::vector<int> variables_;
  bool isSearch_ = false;
};

}  // namespace

IterationView::IterationView(RunModel* run, Player* player, QWidget* parent)
    : TableView(parent), run_(run) {
  auto* rows = new IterationModel(run, this);
  setModel(rows);
  setAlternatingRowColors(true);
  const auto restart = [this, rows] {
    rows->restart();
    fitColumnTo(IterationModel::Number, "99999");
    fitColumnTo(IterationModel::Move, "rejects the step, and shrinks the");
    fitColumnTo(IterationModel::Objective, "−1.234567e−05");
    for (int column = IterationModel::Violation; column < rows->columnCount({}); ++column) {
      fitColumnTo(column, column < IterationModel::FirstVariable ? "Violation" : "−1.2345e−05");
    }
    if (rows->showsSearch()) fitColumnTo(IterationModel::Violation, "−1.234567e−05");
  };
  restart();
  connect(run, &RunModel::stepsReplaced, this, restart);
  connect(run, &RunModel::stepsAppended, this, [run, rows, restart](int firstNew) {
    !rows->showsSearch() && isSearch(std::span(run->steps()).subspan(firstNew)) ? restart()
                                                                                : rows->grow();
  });
  connect(run, &RunModel::selectionChanged, this, &IterationView::followSelection);
  connect(selectionModel(), &QItemSelectionModel::selectionChanged, this,
          [this, player](const QItemSelection& chosen) {
            if (!isFollowing_ && !chosen.isEmpty()) player->goTo(chosen.first().top());
          });
}

void IterationView::showEvent(QShowEvent* event) {
  TableView::showEvent(event);
  followSelection();
}

void IterationView::followSelection() {
  if (!isVisible()) return;
  const QScopedValueRollback following(isFollowing_, true);
  setCurrentIndex(model()->index(run_->selectedIndex(), std::max(0, columnAt(0))));
}

}  // namespace bilevel
