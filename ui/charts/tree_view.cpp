#include "ui/charts/tree_view.h"

#include <algorithm>
#include <cmath>

#include <QMouseEvent>
#include <QToolTip>
#include <qcustomplot.h>

#include "core/trace/search_tally.h"
#include "ui/qt_text.h"
#include "ui/run_model.h"

namespace bilevel {

TreeView::TreeView(RunModel* model, QWidget* parent) : QWidget(parent), model_(model) {
  setAccessibleName("Search tree");
  setMouseTracking(true);
  connect(model, &RunModel::stepsReplaced, this, [this] {
    picture_.reset();
    see(TreePicture::Look{}.seen);
  });
  connect(model, &RunModel::stepsAppended, this, [this] {
    picture_.reset();
    update();
  });
  connect(model, &RunModel::selectionChanged, this, &TreeView::followSelection);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, [this] { update(); });
}

Drawing TreeView::drawing() {
  return [tree = picture(), shown = look()](QCPPainter& painter, QSize size) {
    tree.paint(painter, size, shown);
  };
}

std::optional<QPoint> TreeView::pixelOf(int step) {
  const std::optional<QPointF> place = picture().placeOf(step);
  if (!place) return std::nullopt;
  return TreePicture::pixelOf(*place, picture().stage(size(), CurrentTheme::get()), look())
      .toPoint();
}

const TreePicture& TreeView::picture() {
  if (!picture_) picture_.emplace(model_->steps());
  return *picture_;
}

TreePicture::Look TreeView::look() const {
  return {CurrentTheme::get(), model_->selectedIndex(), seen_};
}

void TreeView::see(QRectF part) {
  part.moveTo(std::clamp(part.left(), 0.0, 1 - part.width()),
              std::clamp(part.top(), 0.0, 1 - part.height()));
  seen_ = part;
  update();
}

void TreeView::followSelection() {
  if (!isVisible()) return;
  QRectF part = seen_;
  const std::optional<QPointF> place = picture().placeOf(model_->selectedIndex());
  if (place && !part.contains(*place)) part.moveCenter(*place);
  see(part);
}

bool TreeView::event(QEvent* event) {
  if (event->type() != QEvent::ToolTip) return QWidget::event(event);
  const auto* help = static_cast<QHelpEvent*>(event);
  QString text;
  if (const std::optional<int> index = stepAt(help->pos())) {
    const Step& step = model_->steps()[*index];
    text = plainToolTip(QString("Step %1: ").arg(*index) + toQt(step.headline) + "\n" +
                        toQt(describePart(*model_->problem(), *step.node)));
  }
  QToolTip::showText(help->globalPos(), text, this);
  return true;
}

void TreeView::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(this);
  picture().paint(painter, size(), look());
}

void TreeView::mousePressEvent(QMouseEvent* event) {
  if (event->button() == Qt::LeftButton) drag_ = Drag{event->position(), seen_};
}

void TreeView::mouseMoveEvent(QMouseEvent* event) {
  if (!drag_)
    return setCursor(stepAt(event->position()) ? Qt::PointingHandCursor : Qt::ArrowCursor);
  const QPointF shift = drag_->from - event->position();
  drag_->moved = drag_->moved || shift.manhattanLength() > 3;
  if (!drag_->moved) return;
  const QRectF stage = picture().stage(size(), CurrentTheme::get());
  see(drag_->seen.translated(shift.x() / stage.width() * seen_.width(),
                             shift.y() / stage.height() * seen_.height()));
}

void TreeView::mouseReleaseEvent(QMouseEvent* event) {
  if (!drag_ || event->button() != Qt::LeftButton) return;
  const std::optional<int> step = drag_->moved ? std::nullopt : stepAt(event->position());
  drag_.reset();
  if (step) emit stepChosen(*step);
}

void TreeView::mouseDoubleClickEvent(QMouseEvent* /*event*/) { see(TreePicture::Look{}.seen); }

void TreeView::wheelEvent(QWheelEvent* event) {
  constexpr double kNarrowest = 1e-3;
  const double factor = std::pow(0.8, event->angleDelta().y() / 120.0);
  const QRectF stage = picture().stage(size(), CurrentTheme::get());
  const QPointF share((event->position().x() - stage.left()) / stage.width(),
                      (event->position().y() - stage.top()) / stage.height());
  // A tree has far more leaves than levels, so its height zooms more slowly.
  const double width = std::clamp(factor * seen_.width(), kNarrowest, 1.0);
  const double height = std::cbrt(width);
  see({seen_.left() + share.x() * (seen_.width() - width),
       seen_.top() + share.y() * (seen_.height() - height), width, height});
}

}  // namespace bilevel
