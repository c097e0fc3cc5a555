#pragma once

#include <QColor>
#include <QPen>

#include "core/geometry/sketch.h"
#include "core/trace/step.h"
#include "ui/theme.h"

namespace bilevel {

enum class Symbol { Disc, Square, Diamond, Triangle, Star, Cross };

/// How a mark looks. Marks that differ in meaning differ in more than colour.
struct MarkStyle {
  QColor colour;  ///< of its curves, symbols and label
  double width = 1;
  Qt::PenStyle dashes = Qt::SolidLine;
  QColor fill;           ///< of an area; invalid for none
  bool hatched = false;  ///< an area is also ruled in `colour`
  bool combed = false;   ///< a curve has short strokes on its forbidden side
  Symbol symbol = Symbol::Disc;
  double radius = 3;  ///< of a symbol
  bool visible = true;

  [[nodiscard]] QPen pen() const;
};

MarkStyle styleOf(const Mark& mark, const Theme& theme);

/// How a node of a search looks, in the picture, the tree and the step's panel.
QColor fateColour(NodeFate fate, const Theme& theme);
Symbol fateSymbol(NodeFate fate);

/// The colour of a band at a place from 0 to 1 in the colour map, soft enough to draw on.
QColor bandColour(double shade, const Theme& theme);

}  // namespace bilevel
