#pragma once

#include <QWidget>

#include "core/point.h"
#include "ui/plots/picture_file.h"

namespace bilevel {

class FigureCanvas;
class RunModel;

/// The follower's problem at one x: its objective and feasible set, with the best replies marked.
/// Beside or below it, F along the induced region, where the user drags x. Selecting a step puts x
/// back at the iterate. It follows the model and the CurrentTheme by itself.
class FollowerView : public QWidget {
  Q_OBJECT

 public:
  explicit FollowerView(RunModel* model, QWidget* parent = nullptr);

  [[nodiscard]] bool isSettled() const;
  /// What is on screen now, for `writeDrawing` and `imageOf`.
  [[nodiscard]] Drawing drawing() const;
  /// The widget that takes mouse events, and in whose pixels `pixelOfProbe` answers.
  [[nodiscard]] QWidget* canvas() const;
  /// Where the user presses to put the leader's variable at `x`.
  [[nodiscard]] QPoint pixelOfProbe(double x) const;

 signals:
  /// The user has moved x. Connect it to PictureView::showProbe.
  void probeMoved(const bilevel::Point& point);

 private:
  FigureCanvas* canvas_;
};

}  // namespace bilevel
