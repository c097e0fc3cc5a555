#include "ui/plots/follower_view.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <QVBoxLayout>

#include "core/geometry/line_scan.h"
#include "ui/plots/figure_canvas.h"

namespace bilevel {
namespace {

class FollowerCanvas : public FigureCanvas {
 public:
  /// The graph of F, in which the user drags x; −1 if there is none.
  [[nodiscard]] int probePanel() const {
    const int last = scene().panelCount() - 1;
    return last >= 0 && scene().figure->plan.panels[last].kind == PanelKind::InducedGraph ? last
                                                                                          : -1;
  }

  FollowerCanvas(RunModel* model, FollowerView* view) : FigureCanvas(model, view), view_(view) {
    restsWhileHidden = true;
    connect(model, &RunModel::selectionChanged, this, [this] { probe_.reset(); });
  }

 protected:
  [[nodiscard]] FigurePlan makePlan(const Problem& problem) const override {
    return planFollowerView(problem);
  }

  [[nodiscard]] RunView shownRun() const override {
    return probe_ ? RunView{.problem = model().problem().get(), .start = &*probe_} : modelRun();
  }

  void adjustScene(Scene& scene) const override {
    scene.compact = true;
    std::erase_if(scene.legend, [](const Mark& entry) {
      return entry.layer >= Layer::Active || entry.layer == Layer::Contours;
    });
  }

  [[nodiscard]] QString describe(const Place& place, QPointF pixel) const override {
    const QString values = FigureCanvas::describe(place, pixel);
    return place.panel == probePanel() ? values + "\nDrag to see the follower there" : values;
  }

  [[nodiscard]] Qt::CursorShape cursorAt(const Place& place, QPointF /*pixel*/) const override {
    return place.panel == probePanel() ? Qt::SizeHorCursor : Qt::CrossCursor;
  }

  void mousePressEvent(QMouseEvent* event) override {
    if (event->button() != Qt::LeftButton || toggleLegendAt(event->position())) return;
    const std::optional<Place> place = placeAt(event->position());
    dragging_ = place && place->panel == probePanel();
    mouseMoveEvent(event);
  }

  void mouseDoubleClickEvent(QMouseEvent* event) override { mousePressEvent(event); }
  void mouseReleaseEvent(QMouseEvent* /*event*/) override { dragging_ = false; }
  void wheelEvent(QWheelEvent* event) override { event->ignore(); }

  void mouseMoveEvent(QMouseEvent* event) override {
    hoverAt(dragging_ ? std::nullopt : std::optional(event->position()));
    if (!dragging_ || !figureFitsModel() || probePanel() < 0) return;
    const PanelMap& map = sceneLayout().panels[probePanel()].map;
    const double x =
        std::clamp(map.placeOf(event->position()).x, map.frame.x.lower, map.frame.x.upper);
    // Ties tend to lie at round numbers, which a pixel would otherwise always miss.
    const double reach = map.frame.x.width() / map.rect.width();
    Point probe = modelRun().point();
    probe.front() = model().problem()->variables.front().isInteger
                        ? std::round(x)
                        : simplestIn({x - reach, x + reach});
    probe_ = probe;
    invalidate(Change::Step);
    emit view_->probeMoved(probe);
  }

 private:
  FollowerView* view_;
  std::optional<Point> probe_;
  bool dragging_ = false;
};

}  // namespace

FollowerView::FollowerView(RunModel* model, QWidget* parent)
    : QWidget(parent), canvas_(new FollowerCanvas(model, this)) {
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->addWidget(canvas_);
  setAccessibleName("The follower's view");
}

bool FollowerView::isSettled() const { return canvas_->isSettled(); }

Drawing FollowerView::drawing() const {
  Scene scene = canvas_->scene();
  scene.interactive = false;
  return [scene](QCPPainter& painter, QSize size) {
    ScenePainter scenePainter(scene, size);
    scenePainter.paintGround(painter);
    scenePainter.paintStep(painter);
  };
}

QWidget* FollowerView::canvas() const { return canvas_; }

QPoint FollowerView::pixelOfProbe(double x) const {
  const auto& panels = canvas_->sceneLayout().panels;
  const int panel = static_cast<const FollowerCanvas*>(canvas_)->probePanel();
  if (panel < 0) return {};
  const PanelMap& map = panels[panel].map;
  return map.pixelOf({x, map.frame.y.middle()}).toPoint();
}

}  // namespace bilevel
