#include "ui/shell/export_menu.h"

#include <QClipboard>
#include <QFileInfo>
#include <QGuiApplication>
#include <QProgressDialog>

#include "core/trace/log.h"
#include "core/trace/search_tally.h"
#include "ui/charts/step_chart.h"
#include "ui/charts/sweep_figure.h"
#include "ui/charts/tree_view.h"
#include "ui/export/report.h"
#include "ui/panels/sweep_panel.h"
#include "ui/plots/follower_view.h"
#include "ui/plots/picture_view.h"
#include "ui/qt_text.h"
#include "ui/run_model.h"
#include "ui/session/sweeper.h"
#include "ui/shell/commands.h"
#include "ui/shell/documents.h"

namespace bilevel {
namespace {

constexpr QSize kChartSize{800, 320};
constexpr QSize kFollowerViewSize{800, 600};

}  // namespace

ExportMenu::ExportMenu(const Parts& parts) : QMenu("E&xport", parts.window), parts_(parts) {
  addPictureCommands();
  addSeparator();
  addChartCommands();
  addSeparator();
  addRunCommands();
  connect(parts.run, &RunModel::resultChanged, this, &ExportMenu::enableCommands);
  connect(parts.run, &RunModel::stepsAppended, this, &ExportMenu::enableCommands);
  enableCommands();
}

void ExportMenu::addPictureCommands() {
  QWidget* window = parts_.window;
  needProblem_ << addCommand(
      window, {"export picture", "&Picture…", {Qt::CTRL | Qt::Key_E}}, [this] {
        const auto shot = askForShot("Export the picture", {"png", "svg", "pdf", "csv"}, {});
        if (!shot) return;
        inBackground([this, shot = *shot](const PictureProgress&) {
          writePicture(shot.path, *shot.run, shot.step, shot.size, shot.options);
          return remarkOnWriting(shot.path);
        });
      });
  needProblem_ << addCommand(
      window, {"copy picture", "&Copy the picture", {Qt::CTRL | Qt::SHIFT | Qt::Key_C}}, [this] {
        inBackground([this, shot = currentShot()](const PictureProgress&) {
          return [this, image = pictureImage(*shot.run, shot.step, shot.size, shot.options)] {
            QGuiApplication::clipboard()->setImage(image);
            emit remarked("Copied the picture");
          };
        });
      });
  needSteps_ << addCommand(window, {"export frames", "Every step as numbered &frames…"}, [this] {
    const auto shot = askForShot("Export numbered frames", {"png", "svg", "pdf"}, "-step");
    if (!shot) return;
    inBackground([this, shot = *shot](const PictureProgress& progress) {
      const auto paths = writeFrames(shot.path, *shot.run, shot.size, shot.options, progress);
      return [this, count = std::ssize(paths)] {
        emit remarked("Wrote " + countText(count, "frame"));
      };
    });
  });
  needSteps_ << addCommand(window, {"export slides", "Every step as PDF &slides…"}, [this] {
    const auto shot = askForShot("Export slides", {"pdf"}, "-slides");
    if (!shot) return;
    inBackground([this, shot = *shot](const PictureProgress& progress) {
      bool isWhole = true;
      writeSlides(shot.path, *shot.run, shot.size, shot.options,
                  [&](int done, int total) { return isWhole = progress(done, total); });
      return isWhole ? remarkOnWriting(shot.path) : [this] { emit remarked("Wrote no slides"); };
    });
  });
  addActions(needProblem_ + needSteps_);
}

void ExportMenu::addChartCommands() {
  QMenu* exports = addMenu("C&hart");
  QMenu* copies = addMenu("Cop&y a chart");
  const auto add = [&](const QString& title, QSize size, const std::function<Drawing()>& drawing) {
    QAction* write = exports->addAction(
        title + "…", this, [this, title, size, drawing] { exportDrawing(title, size, drawing); });
    QAction* copy = copies->addAction(title, this, [this, size, drawing] {
      QGuiApplication::clipboard()->setImage(imageOf(drawing(), size));
      emit remarked("Copied the chart");
    });
    write->setObjectName("export " + title);
    copy->setObjectName("copy " + title);
    return QList{write, copy};
  };
  for (const Panels::Chart& each : parts_.panels->charts) {
    needSteps_ << add(each.title, kChartSize, [chart = each.chart] { return chart->drawing(); });
  }
  needSearch_ =
      add("Search tree", kFollowerViewSize, [this] { return parts_.panels->tree->drawing(); });
  needFollower_ = add("Follower's view", kFollowerViewSize,
                      [this] { return parts_.panels->follower->drawing(); });
  addSweepCommands(exports, copies);
}

void ExportMenu::addSweepCommands(QMenu* exports, QMenu* copies) {
  const Sweeper* sweeper = parts_.panels->sweeper;
  needSweep_ << exports->addAction("Sweep…", this, &ExportMenu::exportSweep);
  needSweep_ << copies->addAction("Sweep", this, [this, sweeper] {
    QGuiApplication::clipboard()->setImage(
        imageOf(sweepDrawing(sweeper->sweep(), CurrentTheme::get()), kDefaultPictureSize));
    emit remarked("Copied the chart");
  });
  connect(parts_.panels->sweep, &SweepPanel::exportRequested, needSweep_.first(),
          &QAction::trigger);
  connect(sweeper, &Sweeper::changed, this, &ExportMenu::enableCommands);
}

void ExportMenu::addRunCommands() {
  const auto add = [this](QMenu* menu, const QString& text, const QString& title,
                          const QString& format) {
    needResult_ << addCommand(parts_.window, {"export " + format, text},
                              [this, title, format] { exportRun(title, format); });
    menu->addAction(needResult_.last());
  };
  QMenu* logs = addMenu("&Log");
  add(logs, "&CSV…", "Export the log", "csv");
  add(logs, "&Markdown…", "Export the log", "md");
  add(logs, "&LaTeX…", "Export the log", "tex");
  add(this, "Saved &run, to open again…", "Save the run", "json");
  add(this, "Report for a &web browser…", "Export a report", "html");
}

void ExportMenu::enableCommands() {
  const RunModel& run = *parts_.run;
  const auto enable = [this](const QList<QAction*>& commands, bool possible) {
    for (QAction* command : commands) command->setEnabled(possible && !isWriting_);
  };
  enable(needProblem_, run.problem() != nullptr);
  enable(needFollower_, run.problem() && run.problem()->follower);
  enable(needSteps_, !run.steps().empty());
  enable(needSearch_, isSearch(run.steps()));
  enable(needSweep_, parts_.panels->sweeper->sweep() && !parts_.panels->sweeper->isBusy());
  enable(needResult_, run.result().has_value());
}

ExportMenu::Shot ExportMenu::currentShot() const {
  const RunModel& model = *parts_.run;
  std::optional<Run> run = model.finishedRun();
  if (!run) run = Run{model.problem(), model.settings(), model.steps()};
  Shot shot{.run = std::make_shared<const Run>(std::move(*run)),
            .size = 2 * kDefaultPictureSize,
            .options = parts_.panels->picture->options()};
  if (model.selectedIndex() >= 0) shot.step = model.selectedIndex();
  return shot;
}

std::optional<ExportMenu::Shot> ExportMenu::askForShot(const QString& title,
                                                       const QStringList& formats,
                                                       const QString& ending) {
  // First, since a walk goes on behind the dialogs.
  Shot shot = currentShot();
  const auto request = askAboutFigure(parts_.window, parts_.settings,
                                      {title, "picture", formats, kDefaultPictureSize, true});
  const QString path = request ? askForPath(title, ending, request->format) : QString();
  if (path.isEmpty()) return std::nullopt;
  shot.path = toPath(path);
  shot.size = request->size;
  shot.options.showTitle = request->showTitle;
  if (request->forPrint) shot.options.theme = {};
  return shot;
}

QString ExportMenu::askForPath(const QString& title, const QString& ending, const QString& format) {
  QString path =
      askWhereToSave(parts_.window, title, parts_.documents->suggestedPath(ending + "." + format),
                     filterOfFormat(format));
  if (!path.isEmpty()) parts_.documents->rememberFolderOf(path);
  return path;
}

void ExportMenu::exportDrawing(const QString& title, QSize usualSize,
                               const std::function<Drawing()>& drawing) {
  const QString group = usualSize == kChartSize ? "chart" : "follower";
  const auto request = askAboutFigure(parts_.window, parts_.settings,
                                      {title, group, {"png", "svg", "pdf"}, usualSize});
  const QString ending = "-" + title.toLower().replace(' ', '-').remove('\'');
  const QString path = request ? askForPath(title, ending, request->format) : QString();
  if (path.isEmpty()) return;
  try {
    writeDrawing(toPath(path), drawing(), request->size, title);
    remarkOnWriting(toPath(path))();
  } catch (const InputError& error) {
    showFailure(parts_.window, "The export failed.", errorText(error));
  }
}

void ExportMenu::exportSweep() {
  const QString title = "Export the sweep";
  const std::shared_ptr<const Sweep> sweep = parts_.panels->sweeper->sweep();
  const auto request =
      askAboutFigure(parts_.window, parts_.settings,
                     {title, "sweep", {"png", "svg", "pdf", "csv"}, kDefaultPictureSize});
  const QString path = request ? askForPath(title, "-sweep", request->format) : QString();
  if (path.isEmpty()) return;
  try {
    writeSweep(toPath(path), sweep, request->size, CurrentTheme::get());
    remarkOnWriting(toPath(path))();
  } catch (const InputError& error) {
    showFailure(parts_.window, "The export failed.", errorText(error));
  }
}

void ExportMenu::exportRun(const QString& title, const QString& format) {
  const auto run = std::make_shared<const Run>(*parts_.run->finishedRun());
  const QString path = askForPath(title, {}, format);
  if (path.isEmpty()) return;
  inBackground(
      [this, run, path = toPath(path), isReport = format == "html"](const PictureProgress&) {
        isReport ? saveReport(*run, path) : saveLog(*run, path);
        return remarkOnWriting(path);
      });
}

void ExportMenu::inBackground(Work work) {
  constexpr int kPatienceMilliseconds = 700;
  // Not modal: a modal one would handle events inside `setValue`, and so inside our own reports.
  auto* dialog = new QProgressDialog("Exporting…", "Stop", 0, 0, parts_.window);
  dialog->setWindowTitle("Export");
  dialog->setAutoReset(false);
  dialog->setMinimumDuration(kPatienceMilliseconds);
  connect(dialog, &QProgressDialog::canceled, this, [this] { worker_.requestStop(); });
  isWriting_ = true;
  enableCommands();

  worker_.start([this, dialog, work = std::move(work)](const BackgroundWorker::Job& job) {
    std::function<void()> conclude;
    try {
      conclude = work([&](int done, int total) {
        job.post([=] {
          dialog->setMaximum(total);
          dialog->setValue(done);
        });
        return !job.stop().stop_requested();
      });
    } catch (const std::exception& error) {
      const auto* known = dynamic_cast<const InputError*>(&error);
      conclude = [this, why = known != nullptr ? errorText(*known) : toQt(error.what())] {
        showFailure(parts_.window, "The export failed.", why);
      };
    }
    job.post([this, dialog, conclude] {
      delete dialog;
      isWriting_ = false;
      enableCommands();
      conclude();
    });
  });
}

std::function<void()> ExportMenu::remarkOnWriting(const std::filesystem::path& path) {
  return [this, name = toQt(path.filename().string())] { emit remarked("Wrote " + name); };
}

}  // namespace bilevel
