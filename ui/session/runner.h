#pragma once

#include <memory>

#include <QObject>
#include <QTimer>

#include "core/methods/method.h"
#include "ui/background_worker.h"
#include "ui/run_model.h"
#include "ui/session/best_known.h"

namespace bilevel {

/// Solves in the background, and hands the steps to the model as they come. The model keeps its old
/// run for the first moment, so that a quick new one replaces it with no flicker.
///
/// The answer is given as soon as there is one. Then the runner finds out how it stands among all
/// points, by the proof of `auto` or by ranking it against that, and revises the model's result.
class Runner : public QObject {
  Q_OBJECT

 public:
  Runner(RunModel* model, std::shared_ptr<BestKnown> best, QObject* parent = nullptr);

  /// Replaces any run in progress. With `followNewest`, a selection at the end stays at the end.
  void start(ProblemPtr problem, Settings settings, bool followNewest);
  /// Ends the run early. It still gives its result.
  void stop();
  /// Ends the run, and gives the model nothing more.
  void abandon();
  [[nodiscard]] bool isRunning() const { return current_ != nullptr; }
  /// The model has the answer, and its standing may still change.
  [[nodiscard]] bool isProving() const { return isProving_; }

 signals:
  /// The model has been reset for this run.
  void began();
  void progressed(const bilevel::Progress& progress);
  /// `failure` says why there is no result, and is empty if the model has one.
  void ended(const QString& failure);
  /// `isProving` has become false by itself.
  void proofEnded();

 private:
  struct Delivery;

  void work(Delivery& delivery, const BackgroundWorker::Job& job);
  void deliver(std::optional<Result> result);
  void finish(std::optional<Result> result, const QString& failure, bool isProving);

  RunModel* model_;
  std::shared_ptr<BestKnown> best_;
  std::shared_ptr<Delivery> current_;
  bool hasBegun_ = false;
  bool followNewest_ = false;
  bool isProving_ = false;
  QTimer deliveryTimer_;
  BackgroundWorker worker_;
};

}  // namespace bilevel
