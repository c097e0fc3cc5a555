#include "ui/panels/verdict_bar.h"

#include <cmath>
#include <utility>

#include <QEvent>
#include <QHBoxLayout>
#include <QLabel>
#include <QPushButton>

#include "core/trace/search_tally.h"
#include "ui/icons.h"
#include "ui/panels/badge.h"
#include "ui/qt_text.h"
#include "ui/session/workbench.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

constexpr int kVerdictLines = 2;

/// The proof of `auto` has no steps, but another method shows it.
bool hasUnseenProof(const Result& result) {
  return result.method == Settings{}.method && result.standing.nodes > 0;
}

}  // namespace

QString statusText(Status status) {
  return withCapital(toQt(statusName(status)).replace('_', ' '));
}

VerdictBar::VerdictBar(Workbench* workbench, QWidget* parent)
    : QWidget(parent),
      workbench_(workbench),
      icon_(new QLabel(this)),
      message_(plainLabel(this)),
      remark_(plainLabel(this)),
      offer_(new QPushButton(this)),
      standing_(new Badge("standing", this)),
      level_(new Badge("checkLevel", this)) {
  message_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
  message_->installEventFilter(this);
  remark_->setObjectName("remark");
  remark_->setWordWrap(false);
  remark_->setForegroundRole(QPalette::Link);
  offer_->setObjectName("verdictOffer");
  offer_->setFocusPolicy(Qt::TabFocus);
  auto* layout = new QHBoxLayout(this);
  layout->setContentsMargins(6, 0, 6, 0);
  layout->addWidget(icon_);
  layout->addWidget(message_, 1);
  layout->addWidget(remark_);
  for (QWidget* part : std::initializer_list<QWidget*>{offer_, standing_, level_})
    layout->addWidget(part, 0, Qt::AlignVCenter);

  connect(offer_, &QPushButton::clicked, this, [workbench] {
    const std::optional<Result>& result = workbench->model()->result();
    result && result->standing.better ? workbench->showBest() : workbench->watchProof();
  });
  remarkTimer_.setSingleShot(true);
  connect(&remarkTimer_, &QTimer::timeout, remark_, &QLabel::clear);
  connect(workbench, &Workbench::progressed, this, [this](const Progress& progress) {
    progress_ = progress;
    refresh();
  });
  const RunModel* run = workbench->model();
  connect(run, &RunModel::stepsReplaced, this, [this] {
    progress_.reset();
    refresh();
  });
  connect(run, &RunModel::stepsAppended, this, &VerdictBar::refresh);
  connect(run, &RunModel::resultChanged, this, &VerdictBar::refresh);
  connect(workbench, &Workbench::stateChanged, this, &VerdictBar::refresh);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &VerdictBar::refresh);
  refresh();
}

void VerdictBar::flash(const QString& remark) {
  constexpr int kRemarkMilliseconds = 5000;
  remark_->setText(fontMetrics().elidedText(remark, Qt::ElideMiddle, width() / 3));
  remarkTimer_.start(kRemarkMilliseconds);
}

bool VerdictBar::eventFilter(QObject* watched, QEvent* event) {
  if (event->type() == QEvent::Resize || event->type() == QEvent::FontChange) fitText();
  return QWidget::eventFilter(watched, event);
}

void VerdictBar::refresh() {
  const Theme& theme = CurrentTheme::get();
  const RunModel& run = *workbench_->model();
  // The model keeps its old run for a moment, and so does the bar: it would flicker otherwise.
  const bool isSettled = !workbench_->textError() && run.result();
  if (isSettled) return showResult(*run.result());

  showBadges(std::nullopt, nullptr);
  if (workbench_->textError() && toQt(workbench_->source().text).trimmed().isEmpty()) {
    say("info", theme.muted(), "Type a problem, or choose one of the examples.");
  } else if (const auto& error = workbench_->textError()) {
    say("failed", theme.bad(),
        (run.problem() ? "The picture shows the last text that could be read. " : "") +
            errorText(*error));
  } else if (workbench_->isBusy()) {
    showProgress();
  } else if (!workbench_->runFailure().isEmpty()) {
    say("warning", theme.warning(), workbench_->runFailure());
  } else {
    say("info", theme.muted(), "Press Run to watch the solver.");
  }
}

void VerdictBar::showResult(const Result& result) {
  const Theme& theme = CurrentTheme::get();
  if (const auto shown = workbench_->model()->shownFinding()) {
    const Finding& finding = result.findings[*shown];
    if (finding.kind != Finding::Kind::Best) {
      const bool isRejected = finding.kind == Finding::Kind::Rejected;
      showBadges(finding.check, nullptr);
      return say(isRejected ? "failed" : "info", isRejected ? theme.bad() : theme.accent(),
                 (isRejected ? "This run ends at a rejected point. "
                             : "This run does not end at the best point. ") +
                     toQt(finding.reason));
    }
  }
  showBadges(result.check, &result);
  const QString text = toQt(result.message);  // it opens with the status
  const Optimality optimality = result.standing.optimality;
  if (result.status == Status::Solved && optimality != Optimality::NotGlobal) {
    say("solved", optimality == Optimality::Global ? theme.good() : theme.accent(), text);
  } else if (result.status == Status::CheckFailed) {
    say("failed", theme.bad(), text);
  } else {
    say("warning", theme.warning(), text);
  }
}

void VerdictBar::showBadges(const std::optional<CheckReport>& check, const Result* result) {
  const ProblemPtr& problem = workbench_->model()->problem();
  level_->display(check ? claimOfCheck(*problem, *check) : std::nullopt);
  // An edit cuts the proof short, which is no news in the moment that the old result has left.
  const bool isProving = workbench_->isProving() || (workbench_->isBusy() && result != nullptr &&
                                                     result->standing.explanation.empty());
  standing_->display(result != nullptr ? claimOfStanding(*problem, *result, isProving)
                                       : std::nullopt);
  const bool hasBetter = result != nullptr && result->standing.better;
  offer_->setText(hasBetter ? "Show the better solution" : "Watch the proof");
  offer_->setVisible(hasBetter || (result != nullptr && hasUnseenProof(*result)));
}

void VerdictBar::showProgress() {
  QStringList parts;
  if (progress_) {
    parts << toQt(progress_->stage) << countText(progress_->runs, "run") + " so far";
    const ProblemPtr& problem = workbench_->model()->problem();
    if (problem && !std::isnan(progress_->bestObjective)) {
      parts << "best objective " + objectiveText(*problem, progress_->bestObjective, 6);
    }
  } else if (const std::vector<Step>& steps = workbench_->model()->steps(); isSearch(steps)) {
    const SearchTally tally(steps);
    const Problem& problem = *workbench_->model()->problem();
    parts << countText(tally.kept + tally.omitted, "node") + " so far";
    if (!std::isnan(steps.back().objective))
      parts << "best objective " + objectiveText(problem, steps.back().objective, 6);
    if (!std::isnan(steps.back().residual)) parts << "gap " + numberText(steps.back().residual, 2);
  } else if (const auto count = std::ssize(workbench_->model()->steps()); count > 1) {
    parts << countText(count - 1, "step") + " so far";
  }
  say("waiting", CurrentTheme::get().accent(),
      parts.isEmpty()
          ? "Solving…"
          : "Solving: " + parts.join(", ") + (progress_ ? ". Stop keeps the best so far." : "."));
}

void VerdictBar::say(const QString& icon, const QColor& colour, const QString& text) {
  const int side = qRound(20 * CurrentTheme::get().scale);
  const QPixmap image = themedIcon(icon, colour).pixmap(QSize(side, side), devicePixelRatioF());
  // Each of these lays the whole window out again.
  if (image.cacheKey() != icon_->pixmap().cacheKey()) icon_->setPixmap(image);
  if (std::exchange(text_, text) == text) return;
  message_->setToolTip(plainToolTip(text));
  fitText();
}

void VerdictBar::fitText() {
  const QFontMetrics metrics = message_->fontMetrics();
  const int room = kVerdictLines * metrics.lineSpacing();
  message_->setFixedHeight(room + 2);
  const auto fits = [&](const QString& text) {
    return metrics.boundingRect(0, 0, message_->width(), 0, Qt::TextWordWrap, text).height() <=
           room + 2;
  };
  QString shown = text_;
  for (int width = kVerdictLines * message_->width(); width > 0 && !fits(shown); width -= 20) {
    shown = metrics.elidedText(text_, Qt::ElideRight, width);
  }
  message_->setText(shown);
}

}  // namespace bilevel
