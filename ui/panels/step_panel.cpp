#include "ui/panels/step_panel.h"

#include "core/methods/glossary.h"
#include "core/trace/search_tally.h"
#include "core/trace/shown_values.h"
#include "ui/plots/mark_style.h"
#include "ui/qt_text.h"
#include "ui/run_model.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

QString paragraph(const QString& html) {
  return html.isEmpty() ? QString() : "<p style='margin-top:0; margin-bottom:5px'>" + html + "</p>";
}

QString tag(const QString& html, const QColor& colour) {
  return QString("<span style='color:%1; background:%2'>&nbsp;%3&nbsp;</span>")
      .arg(colour.name(), CurrentTheme::get().tint(colour, 0.13).name(), html);
}

}  // namespace

StepPanel::StepPanel(RunModel* run, QWidget* parent) : TextPanel(parent), run_(run) {
  connect(run, &RunModel::selectionChanged, this, &StepPanel::refresh);
  connect(run, &RunModel::resultChanged, this, &StepPanel::refresh);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &StepPanel::refresh);
}

void StepPanel::refresh() {
  if (!run_->problem()) return showHtml({});
  showHtml(run_->selectedStep() == nullptr ? describeProblem() : describeStep());
}

QString StepPanel::describeProblem() const {
  const Problem& problem = *run_->problem();
  QString html = paragraph("<b>" + toQt(problem.title).toHtmlEscaped() + "</b>");
  for (const std::string& note : problem.notes) html += paragraph(toQt(note).toHtmlEscaped());
  return html +
         paragraph(coloured("Starts at " + toQt(problem.describe(run_->currentPoint())) + ".",
                            CurrentTheme::get().muted()));
}

/// The steps of `auto` are those of one of its findings, the best unless another is chosen.
std::string StepPanel::shownMethod() const {
  const auto& result = run_->result();
  if (!result || result->findings.empty()) return run_->settings().method;
  return result->findings[run_->shownFinding().value_or(0)].method;
}

QString StepPanel::withTerms(const std::string& text) const {
  QString html;
  for (const auto& [part, term] : glossed(text, shownMethod(), *run_->problem())) {
    const QString escaped = toQt(part).toHtmlEscaped();
    html += term == nullptr ? escaped
                            : QString("<u title=\"%1\">%2</u>")
                                  .arg(plainToolTip(toQt(term->meaning)).toHtmlEscaped(), escaped);
  }
  return html;
}

QString StepPanel::describeStep() const {
  const Theme& theme = CurrentTheme::get();
  const Step& step = *run_->selectedStep();
  QString heading = QString("Step %1").arg(run_->selectedIndex());
  if (!step.headline.empty()) heading += ": " + withTerms(step.headline);

  QStringList tags;
  if (const auto finding = run_->shownFinding()) {
    tags << tag("run of " + toQt(run_->result()->findings[*finding].method).toHtmlEscaped(),
                theme.muted());
  }
  if (!step.phase.empty()) tags << tag(withTerms(step.phase), theme.accent());
  if (step.node) {
    const std::string part = describePart(*run_->problem(), *step.node);
    tags << coloured(step.node->fate == NodeFate::Branched ? "□ " : "■ ",
                     fateColour(step.node->fate, theme)) +
                withTerms(part);
  }
  if (!step.accepted) tags << tag("○ rejected", theme.bad());
  if (step.degenerate) tags << tag("◇ degenerate", theme.warning());

  QStringList numbers;
  const auto addNumber = [&](const std::string& name, const QString& number) {
    if (number.isEmpty()) return;
    numbers << "<span style='white-space:pre'>" + withTerms(name) + "\u00a0=\u00a0" + number +
                   "</span>";
  };
  const Problem& problem = *run_->problem();
  const bool inSearch = isSearch(run_->steps());
  addNumber(inSearch ? "incumbent" : "objective", objectiveText(problem, step.objective, 6));
  addNumber("bound", objectiveText(problem, step.bound, 6));
  if (inSearch) addNumber("gap", numberText(step.residual, 2));
  if (const Result* result = run_->resultAtStep()) {
    constexpr int kMostLets = 4;
    for (const ShownValue& follower : shownFollowers(problem, *result))
      addNumber(follower.name + "'s objective", toQt(follower.text).replace('-', u'−'));
    for (const ShownValue& let : shownLets(problem, *result, kMostLets))
      addNumber(let.name, toQt(let.text).replace('-', u'−'));
  }
  for (const NamedNumber& number : step.numbers) addNumber(number.name, numberText(number.value));

  const QString place = !hasIterate(step, inSearch) ? "No feasible point is known yet."
                                                    : toQt(problem.describe(step.point));
  QStringList details{place.toHtmlEscaped()};
  if (!numbers.isEmpty()) details << numbers.join("\u00a0· ");
  if (step.omittedNodes > 0)
    details << "Left out before this step: " + countText(step.omittedNodes, "node") + ".";
  return paragraph("<b>" + heading + "</b>") + paragraph(tags.join(' ')) +
         paragraph(withTerms(step.reason)) +
         paragraph("<span style='color:" + theme.muted().name() + "'>" + details.join("<br>") +
                   "</span>");
}

}  // namespace bilevel
