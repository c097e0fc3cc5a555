#include "ui/plots/picture_view.h"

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

void PictureView::setBasinMapVisible(bool visible) { canvas_->setBasinsWanted(visible); }

bool PictureView::isBasinMapVisible() const { return canvas_->basinsWanted(); }

void PictureView::showProbe(const Point& point) { canvas_->showProbe(point); }

PictureOptions PictureView::options() const { return canvas_->shownOptions(); }

bool PictureView::isSettled() const { return canvas_->isSettled(); }

QWidget* PictureView::canvas() const { return canvas_; }

QPoint PictureView::pixelOf(Vertex at) const {
  const auto& panels = canvas_->sceneLayout().panels;
  return panels.empty() ? QPoint() : panels.front().map.pixelOf(at).toPoint();
}

}  // namespace bilevel
