#pragma once

#include <optional>

#include <QWidget>

#include "ui/plots/picture_file.h"
#include "ui/plots/tree_picture.h"

namespace bilevel {

class RunModel;

/// The search tree of the model's run. A click selects a node, the wheel zooms, a drag pans, and a
/// double click shows the whole tree again. It does no work while hidden.
class TreeView : public QWidget {
  Q_OBJECT

 public:
  TreeView(RunModel* model, QWidget* parent);

  /// What is on view now.
  [[nodiscard]] Drawing drawing();
  /// Where a step's node lies, if it is drawn.
  [[nodiscard]] std::optional<QPoint> pixelOf(int step);

 signals:
  void stepChosen(int index);

 protected:
  bool event(QEvent* event) override;
  void paintEvent(QPaintEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void mouseDoubleClickEvent(QMouseEvent* event) override;
  void wheelEvent(QWheelEvent* event) override;

 private:
  struct Drag {
    QPointF from;
    QRectF seen;
    bool moved = false;
  };

  const TreePicture& picture();
  [[nodiscard]] TreePicture::Look look() const;
  std::optional<int> stepAt(QPointF pixel) { return picture().stepAt(pixel, size(), look()); }
  void see(QRectF part);
  void followSelection();

  RunModel* model_;
  std::optional<TreePicture> picture_;  // made when it is needed
  QRectF seen_ = TreePicture::Look{}.seen;
  std::optional<Drag> drag_;
};

}  // namespace bilevel
