#include "ui/session/runner.h"

#include <utility>

#include "core/methods/solve.h"
#include "ui/qt_text.h"

namespace bilevel {

/// What the solver's thread has made and the GUI thread has not yet taken.
struct Runner::Delivery {
  ProblemPtr problem;
  Settings settings;
  std::mutex mutex;  // guards the rest
  std::vector<Step> steps;
  std::optional<Progress> progress;

  Result solveAndCollect(std::stop_token stop) {
    const auto onStep = [this](Step step) {
      const std::lock_guard lock(mutex);
      steps.push_back(std::move(step));
    };
    const auto onProgress = [this](const Progress& news) {
      const std::lock_guard lock(mutex);
      progress = news;
    };
    return solve(*problem, settings, {onStep, onProgress, std::move(stop)});
  }
};

Runner::Runner(RunModel* model, QObject* parent) : QObject(parent), model_(model) {
  connect(&deliveryTimer_, &QTimer::timeout, this, [this] {
    constexpr int kDeliveryMilliseconds = 60;
    deliveryTimer_.setInterval(kDeliveryMilliseconds);
    deliver(std::nullopt);
  });
}

void Runner::start(ProblemPtr problem, Settings settings, bool followNewest) {
  current_ = std::make_shared<Delivery>();
  current_->problem = std::move(problem);
  current_->settings = std::move(settings);
  hasBegun_ = false;
  followNewest_ = followNewest;
  // The picture waits about one frame for its run. Never longer, however a slider keeps moving.
  constexpr int kFirstMilliseconds = 15;
  if (deliveryTimer_.interval() != kFirstMilliseconds || !deliveryTimer_.isActive())
    deliveryTimer_.start(kFirstMilliseconds);

  worker_.start([this, delivery = current_](const BackgroundWorker::Job& job) {
    try {
      auto result = std::make_shared<Result>(delivery->solveAndCollect(job.stop()));
      job.post([this, result] { finish(std::move(*result), {}); });
    } catch (const std::exception& error) {
      job.post([this, failure = toQt(error.what())] { finish(std::nullopt, failure); });
    }
  });
}

void Runner::stop() {
  followNewest_ = true;
  worker_.requestStop();
}

void Runner::abandon() {
  worker_.abandon();
  deliveryTimer_.stop();
  current_.reset();
}

void Runner::deliver(std::optional<Result> result) {
  const std::shared_ptr<Delivery> delivery = current_;
  std::unique_lock lock(delivery->mutex);
  std::vector<Step> steps = std::exchange(delivery->steps, {});
  const std::optional<Progress> progress = std::exchange(delivery->progress, std::nullopt);
  lock.unlock();

  if (!std::exchange(hasBegun_, true)) {
    model_->reset(delivery->problem, delivery->settings,
                  {std::move(steps), std::move(result), followNewest_});
    emit began();
  } else {
    const bool follows = followNewest_ && model_->isAtNewestStep();
    model_->append(std::move(steps));
    if (follows) model_->selectNewest();
    if (result) model_->finish(std::move(*result));
  }
  if (progress) emit progressed(*progress);
}

void Runner::finish(std::optional<Result> result, const QString& failure) {
  deliver(std::move(result));
  abandon();
  emit ended(failure);
}

}  // namespace bilevel
