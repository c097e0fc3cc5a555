#include "ui/session/player.h"

#include <algorithm>

namespace bilevel {
namespace {

constexpr int kTickMilliseconds = 30;
constexpr double kStepsAtEvenPace = 20;

}  // namespace

Player::Player(RunModel* model, QObject* parent) : QObject(parent), model_(model) {
  timer_.setInterval(kTickMilliseconds);
  connect(&timer_, &QTimer::timeout, this, &Player::advance);
}

void Player::play() {
  if (model_->isAtNewestStep() && model_->result()) model_->select(0);
  stepsOwed_ = 0;
  sinceTick_.start();
  timer_.start();
  emit playingChanged(true);
}

void Player::pause() {
  if (!isPlaying()) return;
  timer_.stop();
  emit playingChanged(false);
}

void Player::goTo(int index) {
  pause();
  model_->select(index);
}

bool Player::jumpTo(Landmark landmark, Direction direction) {
  const std::vector<Step>& steps = model_->steps();
  auto found = findLandmark(steps, landmark, model_->selectedIndex(), direction);
  const int otherEnd = direction == Direction::Forward ? -1 : static_cast<int>(steps.size());
  if (!found) found = findLandmark(steps, landmark, otherEnd, direction);
  if (found == model_->selectedIndex()) return false;
  if (found) goTo(*found);
  return found.has_value();
}

void Player::advance() {
  // A busy moment must not make the walk skip what it was meant to show.
  constexpr double kLongestTick = 0.2;
  const double seconds = std::min(sinceTick_.restart() / 1000.0, kLongestTick);
  if (!model_->isAtNewestStep()) {
    stepsOwed_ += seconds * speed_ * std::max(1.0, model_->selectedIndex() / kStepsAtEvenPace);
    const int due = static_cast<int>(stepsOwed_);
    stepsOwed_ -= due;
    model_->select(model_->selectedIndex() + due);
  }
  if (model_->isAtNewestStep() && model_->result()) pause();
}

}  // namespace bilevel
