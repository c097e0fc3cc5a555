#include "ui/plots/picture_view.h"

#include <algorithm>
#include <utility>

#include <QVBoxLayout>

#include "ui/plots/picture_canvas.h"

namespace bilevel {

PictureView::PictureView(RunModel* model, QWidget* parent)
    : QWidget(parent), canvas_(new PictureCanvas(model, this)) {
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->addWidget(canvas_);
  setAccessibleName("The main plot");
}

QStringList PictureView::layerNames() {
  QStringList names;
  for (const std::string_view name : bilevel::layerNames())
    names.append(QString::fromUtf8(name.data(), std::ssize(name)));
  return names;
}

void PictureView::setLayerVisible(const QString& name, bool visible) {
  if (!layerNames().contains(name)) return;
  canvas_->options.layers[name.toStdString()] = visible;
  canvas_->invalidate(FigureCanvas::Change::Ground);
}

bool PictureView::isLayerVisible(const QString& name) const {
  const auto found = canvas_->options.layers.find(name.toStdString());
  return found == canvas_->options.layers.end() ? layerNames().contains(name) : found->second;
}

void PictureView::resetLayers() {
  canvas_->options.layers.clear();
  canvas_->invalidate(FigureCanvas::Change::Ground);
}

void PictureView::setAxes(std::optional<Axes> axes) { canvas_->setAxes(axes); }

void PictureView::resetView() { canvas_->resetView(); }

void PictureView::setComparedRuns(std::vector<ComparedRun> runs) {
  canvas_->options.compared = std::move(runs);
  canvas_->invalidate(FigureCanvas::Change::Ground);
}

void PictureView::setSweep(std::shared_ptr<const Sweep> sweep) {
  if (sweep == canvas_->options.sweep) return;
  canvas_->options.sweep = std::move(sweep);
  canvas_->invalidate(FigureCanvas::Change::Ground);
}

void PictureView::setFrameHeld(bool held) {
  std::vector<Frame>& frames = canvas_->options.frames;
  const Scene& scene = canvas_->scene();
  if (held && frames.empty() && scene.panelCount() > 0) {
    const int count = scene.figure->plan.hasSections() ? scene.panelCount() : 1;
    heldFrames_ = frames = {scene.frames.begin(), scene.frames.begin() + count};
  } else if (!held && std::exchange(heldFrames_, {}) == frames) {
    frames.clear();
    canvas_->invalidate(FigureCanvas::Change::Ground);
  }
}

void PictureView::setBasinMapVisible(bool visible) { canvas_->setBasinsWanted(visible); }

bool PictureView::isBasinMapVisible() const { return canvas_->basinsWanted(); }

void PictureView::showProbe(const Point& point) { canvas_->showProbe(point); }

PictureOptions PictureView::options() const { return canvas_->shownOptions(); }

std::vector<ViewAxis> PictureView::chosenView(const Problem& problem) const {
  const Scene& scene = canvas_->scene();
  const PictureOptions& chosen = canvas_->options;
  if (scene.panelCount() == 0 || (chosen.frames.empty() && !chosen.axes)) return {};
  const Problem& drawn = *scene.figure->problem;
  const auto contentOf = [](const ViewAxis& axis) { return std::pair(axis.variable, axis.range); };
  if (!std::ranges::equal(drawn.variables, problem.variables, {}, &Variable::name,
                          &Variable::name) ||
      !std::ranges::equal(drawn.view, problem.view, {}, contentOf, contentOf))
    return {};
  std::vector<ViewAxis> view;
  const auto add = [&view](int variable, Range range) {
    // The sections of a solid share their axes, and each is widened to fill its panel.
    const auto known = std::ranges::find(view, variable, &ViewAxis::variable);
    if (known == view.end()) {
      view.push_back({variable, range});
    } else if (range.width() < known->range.width()) {
      known->range = range;
    }
  };
  const FigurePlan& plan = scene.figure->plan;
  for (int i = 0; i < (plan.hasSections() ? scene.panelCount() : 1); ++i) {
    const Frame frame = i < std::ssize(chosen.frames) ? chosen.frames[i] : scene.frames[i];
    add(plan.panels[i].axes.x, frame.x);
    if (plan.panels[i].isPlane()) add(plan.panels[i].axes.y, frame.y);
  }
  return view;
}

bool PictureView::isSettled() const { return canvas_->isSettled(); }

QWidget* PictureView::canvas() const { return canvas_; }

QPoint PictureView::pixelOf(Vertex at) const {
  const auto& panels = canvas_->sceneLayout().panels;
  return panels.empty() ? QPoint() : panels.front().map.pixelOf(at).toPoint();
}

}  // namespace bilevel
