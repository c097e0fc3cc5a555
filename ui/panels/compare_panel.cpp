#include "ui/panels/compare_panel.h"

#include <algorithm>

#include <QHeaderView>
#include <QLabel>
#include <QPushButton>
#include <QVBoxLayout>

#include "ui/icons.h"
#include "ui/panels/table_view.h"
#include "ui/panels/verdict_bar.h"
#include "ui/qt_text.h"
#include "ui/session/comparison.h"

namespace bilevel {
namespace {

QString comparedVerdict(const Result& result) {
  if (result.status != Status::Solved) return statusText(result.status);
  switch (result.standing.optimality) {
    case Optimality::Global: return "Proved best";
    case Optimality::NotGlobal: return "Local only";
    case Optimality::Open: break;
  }
  return statusText(result.status);
}

QString comparisonHint(const Run* beaten) {
  if (beaten == nullptr) return "Choose a method and its options, and then add it here.";
  const Problem& problem = *beaten->problem;
  const Point& better = *beaten->result.standing.better;
  return QString("A better solution has %1 = %2, at %3.")
      .arg(problem.follower ? "F" : "objective",
           objectiveText(problem, problem.objectiveAt(better), 5), toQt(problem.describe(better)));
}

class ComparisonModel : public TextTableModel {
 public:
  enum Field { Name, Verdict, Objective, Steps };

  ComparisonModel(Comparison* comparison, QObject* parent)
      : TextTableModel(parent), comparison_(comparison) {
    setColumns({{"Method"}, {"Status"}, {"Objective", Qt::AlignRight}, {"Steps", Qt::AlignRight}});
    connect(comparison, &Comparison::changed, this, [this] {
      setRowCount(static_cast<int>(comparison_->entries().size()));
      announceNewText();
    });
  }

 protected:
  [[nodiscard]] QString text(int row, int column) const override {
    if (row >= std::ssize(comparison_->entries())) return {};
    const Comparison::Entry& entry = comparison_->entries()[row];
    if (column == Name) return entry.name();
    if (!entry.run)
      return column != Verdict ? "" : entry.failure.isEmpty() ? "Solving…" : "Refused";
    if (column == Verdict) return comparedVerdict(entry.run->result);
    if (column == Objective)
      return objectiveText(*entry.run->problem, entry.run->result.objective, 5);
    return QString::number(std::max<qsizetype>(0, std::ssize(entry.run->steps) - 1));
  }

  [[nodiscard]] QString toolTip(int row, int /*column*/) const override {
    const Comparison::Entry& entry = comparison_->entries()[row];
    if (!entry.run) return entry.name() + "\n" + entry.failure;
    const Result& result = entry.run->result;
    return entry.name() + "\n" + toQt(result.message) + "\n" +
           numberText(1000 * result.seconds, 3) + " ms";
  }

  [[nodiscard]] QVariant decoration(int row, int column, int role) const override {
    const std::vector<Comparison::Entry>& entries = comparison_->entries();
    if (row >= std::ssize(entries)) return {};
    const Theme& theme = CurrentTheme::get();
    if (role == Qt::ForegroundRole && column == Verdict && entries[row].run) {
      const Optimality optimality = entries[row].run->result.standing.optimality;
      if (optimality == Optimality::Open) return {};
      return optimality == Optimality::Global ? theme.good() : theme.warning();
    }
    if (role != Qt::DecorationRole || column != Name) return {};
    // Colours count only the entries that have a run, as in the plot and the charts.
    const auto series = std::count_if(entries.begin(), entries.begin() + row,
                                      [](const auto& entry) { return entry.run != nullptr; });
    return swatchIcon(entries[row].run ? theme.seriesColour(static_cast<int>(series))
                                       : theme.grid());
  }

 private:
  Comparison* comparison_;
};

}  // namespace

ComparePanel::ComparePanel(Comparison* comparison, QWidget* parent) : QWidget(parent) {
  auto* table = new TableView(this);
  table->setObjectName("compareTable");
  table->setModel(new ComparisonModel(comparison, table));
  table->horizontalHeader()->setSectionResizeMode(ComparisonModel::Name, QHeaderView::Stretch);
  table->setTextElideMode(Qt::ElideMiddle);
  table->fitColumnTo(ComparisonModel::Verdict, "Check failed");
  table->fitColumnTo(ComparisonModel::Objective, "Objective");
  table->fitColumnTo(ComparisonModel::Steps, "Steps");
  table->setOptionalColumns({ComparisonModel::Steps, ComparisonModel::Objective});

  QLabel* hint = plainLabel(this, comparisonHint(nullptr));
  hint->setObjectName("compareHint");
  hint->setForegroundRole(QPalette::PlaceholderText);
  auto* better = new QPushButton("Show it", this);
  better->setObjectName("showBetterCompared");
  better->hide();
  auto* add = new QPushButton(themedIcon("add"), "Add current", this);
  add->setObjectName("addCompared");
  auto* remove = new QPushButton(themedIcon("close"), "Remove", this);
  remove->setObjectName("removeCompared");
  remove->setEnabled(false);

  auto* foot = new QGridLayout;
  foot->setContentsMargins(6, 0, 6, 6);
  auto* advice = new QHBoxLayout;
  advice->addWidget(hint, 1);
  advice->addWidget(better);
  foot->addLayout(advice, 0, 0, 1, 2);
  foot->addWidget(add, 1, 0);
  foot->addWidget(remove, 1, 1);
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->addWidget(table, 1);
  layout->addLayout(foot);

  connect(comparison, &Comparison::changed, this, [=] {
    const Run* beaten = comparison->beatenRun();
    hint->setText(comparisonHint(beaten));
    hint->setForegroundRole(beaten != nullptr ? QPalette::WindowText : QPalette::PlaceholderText);
    better->setVisible(beaten != nullptr);
  });
  connect(better, &QPushButton::clicked, comparison, &Comparison::showBest);
  connect(add, &QPushButton::clicked, comparison, &Comparison::addCurrent);
  connect(remove, &QPushButton::clicked, this,
          [=] { comparison->remove(table->currentIndex().row()); });
  connect(table->selectionModel(), &QItemSelectionModel::selectionChanged, this,
          [=] { remove->setEnabled(table->selectionModel()->hasSelection()); });
  connect(table, &QTableView::clicked, this,
          [=](const QModelIndex& index) { comparison->adopt(index.row()); });
}

}  // namespace bilevel
