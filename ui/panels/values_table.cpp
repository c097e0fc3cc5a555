#include "ui/panels/values_table.h"

#include <algorithm>
#include <vector>

#include <QHeaderView>

#include "core/trace/shown_values.h"
#include "ui/qt_text.h"
#include "ui/run_model.h"

namespace bilevel {
namespace {

struct ValueRow {
  QString name;
  QString text;
};

std::vector<ValueRow> valueRowsOf(const Problem& problem, const Result& result) {
  constexpr int kDigits = 6;
  /// Each costs two evaluations, on the GUI thread.
  constexpr int kMostLets = 500;
  std::vector<ValueRow> rows{{problem.follower ? "objective of the leader" : "objective",
                              objectiveText(problem, result.objective, kDigits)}};
  const auto add = [&](const QString& name, const std::string& text) {
    if (!text.empty()) rows.push_back({name, toQt(text).replace('-', u'−')});
  };
  const QString whose = problem.followers().size() > 1 ? "objective of " : "objective of the ";
  for (const ShownValue& follower : shownFollowers(problem, result))
    add(whose + toQt(follower.name), follower.text);
  for (const ShownValue& let : shownLets(problem, result, kMostLets)) add(toQt(let.name), let.text);
  if (const auto more = std::ssize(result.values.lets) - kMostLets; more > 0)
    rows.push_back({QString("and %1 more, in a saved run").arg(more)});
  for (const int i : pricedConstraints(problem)) {
    if (problem.constraints[i].isNamed)
      add("dual(" + toQt(problem.constraints[i].label) + ")",
          describeDual(problem, result.values, i));
  }
  for (const int i : shownVariables(problem)) {
    const Variable& variable = problem.variables[i];
    rows.push_back({toQt(variable.name), variableText(variable, result.point[i], kDigits)});
  }
  return rows;
}

class ValuesModel : public TextTableModel {
 public:
  ValuesModel(const RunModel* run, QObject* parent) : TextTableModel(parent) {
    setColumns({{"At the end of the run"}, {"Value", Qt::AlignRight}});
    connect(run, &RunModel::resultChanged, this, [this, run] {
      std::vector<ValueRow> rows;
      if (run->result()) rows = valueRowsOf(*run->problem(), *run->result());
      setRowCount(static_cast<int>(std::min(rows.size(), rows_.size())));
      rows_ = std::move(rows);
      setRowCount(static_cast<int>(rows_.size()));
      announceNewText();
    });
  }

 protected:
  [[nodiscard]] QString text(int row, int column) const override {
    return column == 0 ? rows_[row].name : rows_[row].text;
  }
  [[nodiscard]] QVariant decoration(int /*row*/, int /*column*/, int /*role*/) const override {
    return {};
  }

 private:
  std::vector<ValueRow> rows_;
};

}  // namespace

ValuesTable::ValuesTable(RunModel* run, QWidget* parent) : TableView(parent) {
  setModel(new ValuesModel(run, this));
  setSelectionMode(NoSelection);
  setFocusPolicy(Qt::NoFocus);
  horizontalHeader()->setSectionResizeMode(0, QHeaderView::Stretch);
  fitColumnTo(1, "−1.234567e−05");
}

}  // namespace bilevel
