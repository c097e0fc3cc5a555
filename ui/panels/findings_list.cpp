#include "ui/panels/findings_list.h"

#include "ui/icons.h"
#include "ui/panels/card_delegate.h"
#include "ui/qt_text.h"
#include "ui/session/player.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

std::pair<QString, QIcon> headingOf(Finding::Kind kind, const Result& result) {
  const Theme& theme = CurrentTheme::get();
  switch (kind) {
    case Finding::Kind::Best:
      if (result.standing.optimality == Optimality::Global)
        return {"Best solution", themedIcon("solved", theme.good())};
      if (result.status == Status::Solved)
        return {"Best solution found", themedIcon("solved", theme.accent())};
      return {"Best point found", themedIcon("warning", theme.warning())};
    case Finding::Kind::Local: return {"Local solution", themedIcon("info", theme.accent())};
    default: return {"Rejected", themedIcon("failed", theme.bad())};
  }
}

}  // namespace

FindingsList::FindingsList(RunModel* run, Player* player, QWidget* parent)
    : QListWidget(parent), run_(run) {
  CardDelegate::installOn(this);
  setFrameShape(QFrame::NoFrame);
  connect(run, &RunModel::resultChanged, this, &FindingsList::refill);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &FindingsList::refill);
  connect(run, &RunModel::stepsReplaced, this, &FindingsList::followModel);
  connect(this, &QListWidget::itemSelectionChanged, this, [this, player] {
    if (selectedItems().isEmpty()) return;
    run_->showFinding(row(selectedItems().first()));
    player->play();
  });
}

void FindingsList::refill() {
  const QSignalBlocker notByTheUser(this);
  clear();
  if (!run_->result()) return;
  for (const Finding& finding : run_->result()->findings) {
    const auto [heading, icon] = headingOf(finding.kind, *run_->result());
    auto* item = new QListWidgetItem(
        icon, heading + ": objective " + objectiveText(*run_->problem(), finding.objective, 6),
        this);
    item->setData(CardDelegate::kBodyRole, toQt(finding.reason));
    item->setData(CardDelegate::kFootRole,
                  toQt(run_->problem()->describe(finding.point) + " · " + finding.method));
  }
  followModel();
}

void FindingsList::followModel() {
  const QSignalBlocker notByTheUser(this);
  setCurrentRow(run_->shownFinding().value_or(-1));
}

}  // namespace bilevel
