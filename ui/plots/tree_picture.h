#pragma once

#include <optional>
#include <span>
#include <vector>

#include <QRectF>
#include <QString>

#include "core/trace/step.h"
#include "ui/theme.h"

class QPainter;

namespace bilevel {

/// The tree of a search, with its root at the top. It owns its data, so any thread may paint it.
class TreePicture {
 public:
  struct Look {
    Theme theme;
    int selected = -1;        ///< a step; the nodes of later ones are faint
    QRectF seen{0, 0, 1, 1};  ///< the part on view, as shares of the whole tree
  };

  explicit TreePicture(std::span<const Step> steps = {});

  void paint(QPainter& painter, QSize size, const Look& look) const;

  /// Where the tree goes, above its legend.
  [[nodiscard]] QRectF stage(QSize size, const Theme& theme) const;
  /// The place of a step's node as shares of the whole tree, if it is drawn.
  [[nodiscard]] std::optional<QPointF> placeOf(int step) const;
  [[nodiscard]] static QPointF pixelOf(QPointF place, const QRectF& stage, const Look& look);
  /// The step whose node is under the pointer.
  [[nodiscard]] std::optional<int> stepAt(QPointF pixel, QSize size, const Look& look) const;

 private:
  struct Node {
    int step = 0;
    int parent = -1;  ///< index into `nodes_`
    QPointF place;
    NodeFate fate = NodeFate::Branched;
    bool improves = false;  ///< it brought a new incumbent
    QString branch;
  };
  struct LegendEntry {
    QRectF rect;
    QString text;
    std::optional<NodeFate> fate;
    bool isStar = false;
  };
  class Painting;

  /// Laid out from the origin.
  [[nodiscard]] std::vector<LegendEntry> legend(int width, const Theme& theme) const;

  std::vector<Node> nodes_;  // in the order of their steps
  int leaves_ = 0;
  int levels_ = 0;
  long leftOut_ = 0;
};

}  // namespace bilevel
