#include "ui/editor/editor_panel.h"

#include <set>

#include <QLabel>
#include <QPushButton>
#include <QVBoxLayout>

#include "core/io/utf8.h"
#include "ui/editor/editor.h"
#include "ui/qt_text.h"
#include "ui/session/workbench.h"
#include "ui/theme.h"

namespace bilevel {

namespace {

/// "Write “x*y”", or what will fit of it.
QString mendCaption(const Mend& mend) {
  constexpr int kMostCharacters = 28;
  const std::string_view text = trimmed(mend.replacement);
  if (text.empty()) return QString("Remove it from line %1").arg(mend.span.line);
  const std::string_view line = text.substr(0, text.find('\n'));
  return plainMenuText(QString("Write “%1%2”")
                           .arg(toQt(shortened(line, kMostCharacters)), line == text ? "" : " …"));
}

std::optional<Mend> alternativeOf(const std::optional<Mend>& mend) {
  if (!mend || mend->alternative.empty()) return std::nullopt;
  return Mend{mend->span, mend->alternative, mend->removed};
}

void offerMend(QPushButton& button, const std::optional<Mend>& mend) {
  button.setVisible(mend.has_value());
  if (!mend) return;
  constexpr int kLongestTip = 400;
  button.setText(mendCaption(*mend));
  button.setToolTip(mend->replacement.empty()
                        ? QString()
                        : plainToolTip(toQt(shortened(mend->replacement, kLongestTip))));
}

}  // namespace

EditorPanel::EditorPanel(Workbench* workbench, QWidget* parent)
    : QWidget(parent),
      workbench_(workbench),
      editor_(new Editor(this)),
      errorBox_(new QWidget(this)),
      message_(plainLabel(errorBox_)),
      mend_(new QPushButton(errorBox_)),
      otherMend_(new QPushButton(errorBox_)) {
  message_->setObjectName("textError");
  message_->setCursor(Qt::PointingHandCursor);
  message_->installEventFilter(this);
  mend_->setObjectName("textMend");
  otherMend_->setObjectName("otherTextMend");
  // A long caption must not widen the editor.
  mend_->setMinimumWidth(1);
  otherMend_->setMinimumWidth(1);
  errorBox_->setAutoFillBackground(true);
  auto* errorLayout = new QVBoxLayout(errorBox_);
  errorLayout->setContentsMargins(6, 6, 6, 6);
  errorLayout->addWidget(message_);
  errorLayout->addWidget(mend_, 0, Qt::AlignLeft);
  errorLayout->addWidget(otherMend_, 0, Qt::AlignLeft);
  errorBox_->hide();
  message_->hide();
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->setSpacing(0);
  layout->addWidget(editor_, 1);
  layout->addWidget(errorBox_);

  connect(mend_, &QPushButton::clicked, this, [this] {
    if (const std::optional<Mend> mend = workbench_->textMend()) editor_->apply(*mend);
  });
  connect(otherMend_, &QPushButton::clicked, this, [this] {
    if (const std::optional<Mend> mend = alternativeOf(workbench_->textMend()))
      editor_->apply(*mend);
  });
  connect(editor_, &Editor::edited, workbench,
          [workbench](const QString& text) { workbench->setText(text.toStdString()); });
  connect(workbench, &Workbench::textRestated, editor_, &Editor::replaceText);
  connect(workbench, &Workbench::read, this, &EditorPanel::showReading);
  connect(workbench->model(), &RunModel::selectionChanged, this,
          &EditorPanel::lightActiveConstraints);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &EditorPanel::showReading);
}

bool EditorPanel::eventFilter(QObject* watched, QEvent* event) {
  if (event->type() == QEvent::MouseButtonPress) {
    const auto& error = workbench_->textError();
    if (error && error->file().empty()) editor_->moveCursorTo(error->span());
  }
  return QWidget::eventFilter(watched, event);
}

void EditorPanel::showReading() {
  const std::optional<InputError>& error = workbench_->textError();
  const bool showsError = error && !editor_->text().trimmed().isEmpty();
  editor_->markError(showsError && error->file().empty() ? std::optional(error->span())
                                                         : std::nullopt);
  message_->setText(showsError ? errorText(*error) : QString());
  message_->setVisible(showsError);
  errorBox_->setVisible(showsError);
  showMend();
  QPalette colours;
  colours.setColor(QPalette::Window, CurrentTheme::get().tint(CurrentTheme::get().bad(), 0.15));
  if (showsError) errorBox_->setPalette(colours);

  std::vector<SourceSpan> replaced;
  if (!error && workbench_->problem()) {
    for (const Parameter& parameter : workbench_->problem()->parameters) {
      if (workbench_->source().parameters.contains(parameter.name)) {
        replaced.push_back(parameter.valueSpan);
      }
    }
  }
  editor_->setReplacedValues(std::move(replaced));
  lightActiveConstraints();
}

void EditorPanel::showMend() {
  offerMend(*mend_, workbench_->textMend());
  offerMend(*otherMend_, alternativeOf(workbench_->textMend()));
}

void EditorPanel::lightActiveConstraints() {
  const RunModel& model = *workbench_->model();
  const Step* step = model.selectedStep();
  std::vector<Editor::Light> lights;
  if (step != nullptr && model.problem()->source.text == workbench_->source().text) {
    // The rows of one `for` line share their text, which takes the colour of the first.
    std::set<std::pair<int, int>> litPlaces;
    const auto light = [&](int constraint, ActivityState state) {
      const SourceSpan& span = model.problem()->constraints[constraint].span;
      if (isBinding(state) && span.line > 0 && litPlaces.emplace(span.line, span.column).second) {
        lights.push_back({span, CurrentTheme::get().constraintColour(constraint)});
      }
    };
    for (const Activity& activity : step->activities) {
      if (activity.kind == Activity::Kind::Constraint) light(activity.index, activity.state);
    }
    for (const TrackedIndex& index : step->indices) light(index.requirement, index.state);
  }
  editor_->setLights(std::move(lights));
}

}  // namespace bilevel
