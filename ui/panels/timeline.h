#pragma once

#include <array>
#include <vector>

#include <QSlider>

#include "ui/session/landmarks.h"

namespace bilevel {

class Player;
class RunModel;

/// A slider over the steps, with a mark at each landmark. A click goes straight to its step.
class Timeline : public QSlider {
  Q_OBJECT

 public:
  Timeline(RunModel* run, Player* player, QWidget* parent);

  [[nodiscard]] bool has(Landmark landmark) const {
    return !marks_[static_cast<int>(landmark)].empty();
  }
  [[nodiscard]] double xOf(int step) const;
  [[nodiscard]] QSize sizeHint() const override;

 signals:
  void marksChanged();

 protected:
  void paintEvent(QPaintEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override { mouseMoveEvent(event); }
  void mouseMoveEvent(QMouseEvent* event) override;

 private:
  void addSteps(int first);
  void paintMarks(QPainter& painter, Landmark landmark) const;

  RunModel* run_;
  Player* player_;
  std::array<std::vector<int>, 3> marks_;  // by Landmark
};

}  // namespace bilevel
