#include "ui/session/runner.h"

#include <exception>
#include <mutex>
#include <utility>

#include "core/methods/ranking.h"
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
};

Runner::Runner(RunModel* model, std::shared_ptr<BestKnown> best, QObject* parent)
    : QObject(parent), model_(model), best_(std::move(best)) {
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
  isProving_ = false;
  followNewest_ = followNewest;
  // The picture waits about one frame for its run. Never longer, however a slider keeps moving.
  constexpr int kFirstMilliseconds = 15;
  if (deliveryTimer_.interval() != kFirstMilliseconds || !deliveryTimer_.isActive())
    deliveryTimer_.start(kFirstMilliseconds);

  worker_.start([this, delivery = current_](const BackgroundWorker::Job& job) {
    QString failure;
    try {
      work(*delivery, job);
    } catch (const std::exception& error) {
      failure = toQt(error.what());
    }
    job.post([this, failure] {
      if (isRunning()) return finish(std::nullopt, failure, false);
      if (std::exchange(isProving_, false)) emit proofEnded();
    });
  });
}

/// On the solver's thread.
void Runner::work(Delivery& delivery, const BackgroundWorker::Job& job) {
  bool hasAnswered = false;
  std::vector<Step> laterSteps;
  const auto answer = [&](Result result, bool isProving) {
    hasAnswered = true;
    job.post([this, isProving, shared = std::make_shared<Result>(std::move(result))] {
      finish(std::move(*shared), {}, isProving);
    });
  };
  const auto revise = [&](Result result) {
    job.post([this, steps = std::exchange(laterSteps, {}),
              shared = std::make_shared<Result>(std::move(result))] {
      model_->revise(steps, std::move(*shared));
    });
  };
  const auto onStep = [&](Step step) {
    const std::lock_guard lock(delivery.mutex);
    (hasAnswered ? laterSteps : delivery.steps).push_back(std::move(step));
  };
  const auto onProgress = [&](const Progress& news) {
    const std::lock_guard lock(delivery.mutex);
    delivery.progress = news;
  };
  const Problem& problem = *delivery.problem;
  Result result =
      solve(problem, delivery.settings,
            {onStep, onProgress, job.stop(), [&](const Result& early) { answer(early, true); }});
  if (hasAnswered) return revise(std::move(result));
  if (!lacksStanding(result)) return answer(std::move(result), false);
  if (const auto best = best_->kept(delivery.problem))
    return answer(rankedAgainst(problem, std::move(result), *best), false);
  answer(result, true);
  best_->consult(delivery.problem, job.stop(),
                 [&](const Result& best) { revise(rankedAgainst(problem, result, best)); });
}

void Runner::stop() {
  followNewest_ = true;
  worker_.requestStop();
}

void Runner::abandon() {
  worker_.abandon();
  deliveryTimer_.stop();
  current_.reset();
  isProving_ = false;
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

void Runner::finish(std::optional<Result> result, const QString& failure, bool isProving) {
  isProving_ = isProving;
  deliver(std::move(result));
  deliveryTimer_.stop();
  current_.reset();
  emit ended(failure);
}

}  // namespace bilevel
