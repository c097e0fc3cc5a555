#pragma once

#include <functional>

#include <QMenu>

#include "ui/background_worker.h"
#include "ui/export/figure_dialog.h"
#include "ui/export/picture.h"
#include "ui/plots/picture_file.h"
#include "ui/shell/panels.h"

namespace bilevel {

class Documents;
class RunModel;

/// Every way to take work out of the window. Whatever must be sampled is written in the background.
class ExportMenu : public QMenu {
  Q_OBJECT

 public:
  struct Parts {
    QWidget* window = nullptr;
    const RunModel* run = nullptr;
    const Panels* panels = nullptr;
    Documents* documents = nullptr;
    QSettings* settings = nullptr;
  };

  explicit ExportMenu(const Parts& parts);

  [[nodiscard]] bool isBusy() const { return isWriting_; }

 signals:
  void remarked(const QString& remark);

 private:
  /// All that a picture is made from, apart from the window.
  struct Shot {
    std::shared_ptr<const Run> run;
    std::optional<int> step;
    QSize size;
    PictureOptions options;
    std::filesystem::path path;
  };
  /// Runs in the background. What it returns is done on the GUI thread.
  using Work = std::function<std::function<void()>(const PictureProgress&)>;

  void addPictureCommands();
  void addChartCommands();
  void addSweepCommands(QMenu* exports, QMenu* copies);
  void addRunCommands();
  void enableCommands();

  [[nodiscard]] Shot currentShot() const;
  [[nodiscard]] std::optional<Shot> askForShot(const QString& title, const QStringList& formats,
                                               const QString& ending);
  [[nodiscard]] QString askForPath(const QString& title, const QString& ending,
                                   const QString& format);
  void exportDrawing(const QString& title, QSize usualSize,
                     const std::function<Drawing()>& drawing);
  void exportSweep();
  void exportRun(const QString& title, const QString& format);
  void inBackground(Work work);
  [[nodiscard]] std::function<void()> remarkOnWriting(const std::filesystem::path& path);

  Parts parts_;
  QList<QAction*> needProblem_;
  QList<QAction*> needFollower_;
  QList<QAction*> needSteps_;
  QList<QAction*> needSearch_;
  QList<QAction*> needSweep_;
  QList<QAction*> needResult_;
  bool isWriting_ = false;
  BackgroundWorker worker_;
};

}  // namespace bilevel
