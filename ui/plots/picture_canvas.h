#pragma once

#include <optional>

#include "core/geometry/basins.h"
#include "ui/plots/figure_canvas.h"

namespace bilevel {

class PictureView;

/// The inside of a PictureView: panning, zooming, dragging, clicking and the basin map.
class PictureCanvas : public FigureCanvas {
 public:
  PictureCanvas(RunModel* model, PictureView* view);

  void setAxes(std::optional<Axes> axes);
  void resetView();
  void setBasinsWanted(bool wanted);
  [[nodiscard]] bool basinsWanted() const { return basinsWanted_; }
  void showProbe(const Point& point);
  /// The options with which an export shows what is on screen.
  [[nodiscard]] PictureOptions shownOptions() const;
  [[nodiscard]] bool isSettled() const override;

 protected:
  [[nodiscard]] FigurePlan makePlan(const Problem& problem) const override;
  [[nodiscard]] RunView shownRun() const override;
  void adjustScene(Scene& scene) const override;
  void adjustRequest(FigureRequest& request) const override;
  void sceneUpdated() override;
  [[nodiscard]] QString describe(const Place& place, QPointF pixel) const override;
  [[nodiscard]] Qt::CursorShape cursorAt(const Place& place, QPointF pixel) const override;

  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void mouseDoubleClickEvent(QMouseEvent* event) override;
  void wheelEvent(QWheelEvent* event) override;
  void contextMenuEvent(QContextMenuEvent* event) override;

 private:
  /// What lies under the pointer.
  struct Hit {
    enum class Kind { Start, Finding, Step, Node, Section };
    Kind kind = Kind::Step;
    int index = 0;
  };
  struct Drag {
    int panel = 0;
    PanelMap map;
    QPointF from;
    std::optional<Hit> hit;
    bool moved = false;
  };
  /// All that a basin map depends on.
  struct BasinKey {
    ProblemPtr problem;
    Settings settings;
    Axes axes;
    Frame frame;

    bool operator==(const BasinKey&) const = default;
  };

  [[nodiscard]] std::optional<Hit> hitAt(int panel, QPointF pixel) const;
  void click(const Hit& hit);
  void dragTo(QPointF pixel, bool finished);
  void holdFrames();
  void moveFrame(int panel, const Frame& frame);
  void addAxisMenu(QMenu& menu, bool horizontal);
  void updateBasins();

  PictureView* view_;
  std::optional<Drag> drag_;
  std::optional<Point> draggedStart_;
  std::optional<Point> section_;
  std::optional<Point> probe_;
  bool basinsWanted_ = false;
  bool basinsBusy_ = false;
  std::string basinNote_;
  BasinKey basinKey_;
  BackgroundWorker basinWork_;
};

}  // namespace bilevel
