#include "ui/panels/step_panel.h"

#include "ui/qt_text.h"
#include "ui/run_model.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

QString paragraph(const QString& html) {
  return html.isEmpty() ? QString() : "<p style='margin-top:0; margin-bottom:5px'>" + html + "</p>";
}

QString tag(const QString& text, const QColor& colour) {
  return QString("<span style='color:%1; background:%2'>&nbsp;%3&nbsp;</span>")
      .arg(colour.name(), CurrentTheme::get().tint(colour, 0.13).name(), text.toHtmlEscaped());
}

}  // namespace

StepPanel::StepPanel(RunModel* run, QWidget* parent) : TextPanel(parent), run_(run) {
  connect(run, &RunModel::selectionChanged, this, &StepPanel::refresh);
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

QString StepPanel::describeStep() const {
  const Theme& theme = CurrentTheme::get();
  const Step& step = *run_->selectedStep();
  QString heading = QString("Step %1").arg(run_->selectedIndex());
  if (!step.headline.empty()) heading += ": " + toQt(step.headline);

  QStringList tags;
  if (const auto finding = run_->shownFinding()) {
    tags << tag("run of " + toQt(run_->result()->findings[*finding].method), theme.muted());
  }
  if (!step.phase.empty()) tags << tag(toQt(step.phase), theme.accent());
  if (!step.accepted) tags << tag("○ rejected", theme.bad());
  if (step.degenerate) tags << tag("◇ degenerate", theme.warning());

  QStringList numbers;
  const auto addNumber = [&](const QString& name, double value) {
    const QString number = numberText(value);
    if (!number.isEmpty())
      numbers << QString(name + " = " + number).replace(' ', QChar::Nbsp).replace('/', "/\u2060");
  };
  addNumber("objective", step.objective);
  for (const NamedNumber& number : step.numbers) addNumber(toQt(number.name), number.value);

  return paragraph("<b>" + heading.toHtmlEscaped() + "</b>") + paragraph(tags.join(' ')) +
         paragraph(toQt(step.reason).toHtmlEscaped()) +
         paragraph(coloured(toQt(run_->problem()->describe(step.point)), theme.muted()) + "<br>" +
                   coloured(numbers.join("\u00a0· "), theme.muted()));
}

}  // namespace bilevel
