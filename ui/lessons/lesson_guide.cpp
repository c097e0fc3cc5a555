#include "ui/lessons/lesson_guide.h"

#include <QMenu>
#include <QScopedValueRollback>

#include "ui/icons.h"
#include "ui/lessons/lesson_library.h"
#include "ui/lessons/lesson_panel.h"
#include "ui/plots/picture_view.h"
#include "ui/qt_text.h"
#include "ui/session/comparison.h"
#include "ui/shell/commands.h"
#include "ui/shell/docks.h"
#include "ui/shell/documents.h"

namespace bilevel {
namespace {

Workbench::Showing showingOf(const LessonPage& page) {
  if (!page.runs) return Workbench::Showing::ProblemOnly;
  return page.step.kind == StepChoice::Kind::Play ? Workbench::Showing::Walk
                                                  : Workbench::Showing::LastStep;
}

std::optional<int> chosenStep(const StepChoice& choice, const std::vector<Step>& steps) {
  const auto first = [&](Landmark landmark) {
    return findLandmark(steps, landmark, -1, Direction::Forward);
  };
  switch (choice.kind) {
    case StepChoice::Kind::Numbered: return choice.number;
    case StepChoice::Kind::FirstRejected: return first(Landmark::Rejected);
    case StepChoice::Kind::FirstActiveSetChange: return first(Landmark::ActiveSetChange);
    case StepChoice::Kind::FirstDegenerate: return first(Landmark::Degenerate);
    default: return std::nullopt;
  }
}

}  // namespace

LessonGuide::LessonGuide(const Parts& parts)
    : parts_(parts),
      previous_(addCommand(
          parts.window,
          {"previous page", "&Previous page", {Qt::Key_PageUp, Qt::ALT | Qt::Key_PageUp}},
          [this] { turnBy(-1); })),
      next_(addCommand(parts.window,
                       {"next page", "&Next page", {Qt::Key_PageDown, Qt::ALT | Qt::Key_PageDown}},
                       [this] { turnBy(1); })),
      leave_(addCommand(parts.window, {"close", "&Leave the lesson"}, [this] { leave(); })),
      panel_(new LessonPanel(previous_, next_, leave_, parts.window)) {
  parts.docks->setWidget("lesson", panel_);
  connect(parts.documents, &Documents::lessonRequested, this, &LessonGuide::open);
  connect(parts.workbench, &Workbench::finished, this, &LessonGuide::finishPage);
  connect(parts.workbench, &Workbench::opened, this, [this] {
    if (!isTurning_ && lesson_) leave();
  });
  for (QAction* action : {previous_, next_, leave_}) action->setEnabled(false);
}

void LessonGuide::open(const QString& path) {
  try {
    Lesson lesson = loadLesson(path);
    if (!showPage(lesson, 0)) return;
    lesson_ = std::move(lesson);
    if (!builtInLessons().contains(path)) parts_.documents->rememberRecent(path);
  } catch (const InputError& error) {
    showFailure(parts_.window, "The lesson could not be opened.", errorText(error));
  }
}

void LessonGuide::fillMenu(QMenu* menu) {
  int number = 0;
  for (const QString& path : builtInLessons()) {
    constexpr int kLastKey = 9;
    ++number;
    const QString title = QString(number <= kLastKey ? "&%1  " : "%1  ").arg(number) +
                          plainMenuText(builtInLessonTitle(path));
    menu->addAction(title, this, [this, path] { open(path); });
  }
  menu->addSeparator();
  menu->addAction("&Open a lesson…", this,
                  [this] { parts_.documents->askAndOpen("Lessons (*.lesson)"); });
  menu->addSeparator();
  menu->addActions({previous_, next_, leave_});
}

bool LessonGuide::showPage(const Lesson& lesson, int page) {
  const LessonPage& shown = lesson.pages[page];
  const QScopedValueRollback turning(isTurning_, true);
  if (!parts_.documents->openText(
          toQt(lesson.title),
          {.source = shown.source, .settings = shown.settings, .overridesMethodLine = true},
          showingOf(shown))) {
    return false;
  }
  page_ = page;
  awaitedStep_ = shown.step;
  if (shown.layers) {
    for (const QString& layer : PictureView::layerNames()) {
      parts_.picture->setLayerVisible(
          layer, std::ranges::find(*shown.layers, layer.toStdString()) != shown.layers->end());
    }
  }
  panel_->showPage(lesson, page);
  previous_->setEnabled(page > 0);
  next_->setEnabled(page + 1 < std::ssize(lesson.pages));
  leave_->setEnabled(true);
  parts_.docks->setAvailable("lesson", true);
  parts_.picture->setFocus();
  return true;
}

void LessonGuide::turnBy(int pages) { showPage(*lesson_, page_ + pages); }

void LessonGuide::finishPage() {
  const std::optional<StepChoice> choice = std::exchange(awaitedStep_, std::nullopt);
  if (!choice) return;
  const LessonPage& page = lesson_->pages[page_];
  if (const auto step = chosenStep(*choice, parts_.workbench->model()->steps())) {
    parts_.workbench->player()->goTo(*step);
  }
  parts_.comparison->compare(page.comparedMethods);
  QStringList panels = {"lesson"};
  if (!page.comparedMethods.empty()) panels << "compare";
  for (const std::string& panel : page.panels) panels << toQt(panel);
  parts_.docks->feature(panels);
}

void LessonGuide::leave() {
  lesson_.reset();
  awaitedStep_.reset();
  for (QAction* action : {previous_, next_, leave_}) action->setEnabled(false);
  parts_.picture->resetLayers();
  parts_.docks->setAvailable("lesson", false);
  parts_.docks->feature({});
}

}  // namespace bilevel
