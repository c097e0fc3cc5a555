#pragma once

#include <QElapsedTimer>
#include <QObject>
#include <QTimer>

#include "ui/run_model.h"
#include "ui/session/landmarks.h"

namespace bilevel {

/// Moves the selected step along at a pace that the eye can follow, however fast the solver is.
class Player : public QObject {
  Q_OBJECT

 public:
  static constexpr double kDefaultSpeed = 2.5;

  explicit Player(RunModel* model, QObject* parent = nullptr);

  [[nodiscard]] bool isPlaying() const { return timer_.isActive(); }
  /// Steps a second at the beginning of a run. A long run gathers pace, so that it ends.
  void setSpeed(double stepsPerSecond) { speed_ = stepsPerSecond; }

  /// Goes on from the selected step, or begins again at the end of a finished run.
  void play();
  void pause();
  /// Pauses at a step.
  void goTo(int index);
  void stepBy(int count) { goTo(model_->selectedIndex() + count); }
  /// Goes round at the end of the run. False if there is no other such step.
  bool jumpTo(Landmark landmark, Direction direction);

 signals:
  void playingChanged(bool playing);

 private:
  void advance();

  RunModel* model_;
  QTimer timer_;
  QElapsedTimer sinceTick_;
  double speed_ = kDefaultSpeed;
  double stepsOwed_ = 0;
};

}  // namespace bilevel
