#pragma once

#include <memory>

#include <QObject>
#include <QTimer>

#include "core/methods/method.h"
#include "ui/background_worker.h"
#include "ui/run_model.h"

namespace bilevel {

/// Solves in the background, and hands the steps to the model as they come. The model keeps its old
/// run for the first moment, so that a quick new one replaces it with no flicker.
class Runner : public QObject {
  Q_OBJECT

 public:
  explicit Runner(RunModel* model, QObject* parent = nullptr);

  /// Replaces any run in progress. With `followNewest`, a selection at the end stays at the end.
  void start(ProblemPtr problem, Settings settings, bool followNewest);
  /// Ends the run early. It still gives its result.
  void stop();
  /// Ends the run, and gives the model nothing more.
  void abandon();
  [[nodiscard]] bool isRunning() const { return current_ != nullptr; }

 signals:
  /// The model has been reset for this run.
  void began();
  void progressed(const bilevel::Progress& progress);
  /// `failure` says why there is no result, and is empty if the model has one.
  void ended(const QString& failure);

 private:
  struct Delivery;

  void deliver(std::optional<Result> result);
  void finish(std::optional<Result> result, const QString& failure);

  RunModel* model_;
  std::shared_ptr<Delivery> current_;
  bool hasBegun_ = false;
  bool followNewest_ = false;
  QTimer deliveryTimer_;
  BackgroundWorker worker_;
};

}  // namespace bilevel
