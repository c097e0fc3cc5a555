#pragma once

#include <memory>
#include <optional>

#include <QTimer>
#include <qcustomplot.h>

#include "ui/background_worker.h"
#include "ui/plots/scene_painter.h"
#include "ui/run_model.h"

namespace bilevel {

/// A plot that follows a RunModel. It samples figures in the background, and keeps the ground in
/// one buffered layer and the step in another. It handles the legend and hovering.
class FigureCanvas : public QCustomPlot {
 public:
  FigureCanvas(RunModel* model, QWidget* parent);
  ~FigureCanvas() override;

  /// What has changed, in ascending order of the work that it takes.
  enum class Change { None, Step, Ground };
  /// Changes are gathered, and applied when the event loop next runs.
  void invalidate(Change change);
  /// Frames the figure afresh.
  void reframe();

  [[nodiscard]] virtual bool isSettled() const;
  [[nodiscard]] const Scene& scene() const { return scene_; }
  [[nodiscard]] const SceneLayout& sceneLayout() const { return scenePainter_->layout(); }
  [[nodiscard]] const QString& hoverText() const { return hoverText_; }
  [[nodiscard]] QSize sizeHint() const override { return {480, 360}; }
  [[nodiscard]] QSize minimumSizeHint() const override { return {160, 120}; }

  /// Call `invalidate` after changing them. Empty `frames` mean automatic ones.
  PictureOptions options;
  std::function<void()> onSettled;

 protected:
  struct Place {
    int panel = 0;
    Vertex at;
  };

  [[nodiscard]] virtual FigurePlan makePlan(const Problem& problem) const = 0;
  /// The run to draw. The model must have a problem.
  [[nodiscard]] virtual RunView shownRun() const { return modelRun(); }
  /// May change the look of a scene, or what is asked of the sampler.
  virtual void adjustScene(Scene& /*scene*/) const {}
  virtual void adjustRequest(FigureRequest& /*request*/) const {}
  /// The scene is up to date with the model, though sampling may go on.
  virtual void sceneUpdated() {}
  [[nodiscard]] virtual QString describe(const Place& place, QPointF pixel) const;
  [[nodiscard]] virtual Qt::CursorShape cursorAt(const Place& place, QPointF pixel) const = 0;

  [[nodiscard]] RunModel& model() const { return *model_; }
  [[nodiscard]] RunView modelRun() const;
  /// Whether the figure on screen has the panels and variables of the model's problem.
  [[nodiscard]] bool figureFitsModel() const;
  /// Whether the figure on screen is the one last asked for, if perhaps coarse.
  [[nodiscard]] bool figureIsCurrent() const { return shownRequest_ == lastRequest_; }
  [[nodiscard]] std::optional<Place> placeAt(QPointF pixel) const;
  /// Switches the layer of the legend's entry at `pixel`, if there is one.
  bool toggleLegendAt(QPointF pixel);
  void hoverAt(std::optional<QPointF> pixel);

  void resizeEvent(QResizeEvent* event) override;
  void showEvent(QShowEvent* event) override;
  void leaveEvent(QEvent* event) override;

  /// A view that only accompanies the main one does nothing while it is hidden.
  bool restsWhileHidden = false;

 private:
  class PaintedLayer;
  struct Worker;

  void refresh();
  void updatePlan();
  void requestFigure(Change change);
  bool awaitsFigure();
  void rebuildScene();
  void paintHover(QPainter& painter) const;
  [[nodiscard]] const SceneLayout::LegendEntry* legendEntryAt(QPointF pixel) const;

  QPointer<RunModel> model_;
  FigureRequest request_;
  std::shared_ptr<const Figure> figure_;
  Scene scene_;
  std::unique_ptr<ScenePainter> scenePainter_;
  int legendRows_ = 0;

  Change pending_ = Change::None;
  bool mustSample_ = true;
  bool mustReframe_ = false;
  bool outdated_ = false;
  bool mayWait_ = true;
  int lastRequest_ = 0;
  int shownRequest_ = 0;
  int finishedRequest_ = 0;
  QTimer refreshTimer_;
  QTimer patienceTimer_;
  QTimer outdatedTimer_;
  QString hoverText_;
  QPointF hoverPixel_;

  std::shared_ptr<Worker> worker_;
  BackgroundWorker work_;
};

}  // namespace bilevel
