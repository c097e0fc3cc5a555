#pragma once

#include <memory>
#include <optional>
#include <string>

#include <QObject>
#include <QTimer>

#include "core/sweep/sweeping.h"
#include "ui/background_worker.h"

namespace bilevel {

class Workbench;

/// Sweeps one slider of a workbench in the background, with the method on the bench. It begins
/// again whenever anything but that slider changes the solutions, and never holds a stale sweep.
class Sweeper : public QObject {
  Q_OBJECT

 public:
  explicit Sweeper(Workbench* workbench, QObject* parent = nullptr);

  /// An empty name ends the sweep, as does another document, or a text without that slider.
  void setParameter(const std::string& name);
  [[nodiscard]] const std::string& parameter() const { return parameter_; }
  [[nodiscard]] bool isOn() const { return !parameter_.empty(); }
  /// As far as it has come. Null before its first point, and after a failure.
  [[nodiscard]] const std::shared_ptr<const Sweep>& sweep() const { return sweep_; }
  [[nodiscard]] const QString& failure() const { return failure_; }
  [[nodiscard]] bool isBusy() const { return isBusy_; }

  /// Keeps what there is.
  void stop();
  void restart();

 signals:
  void parameterChanged();
  void changed();

 private:
  void follow();
  void begin();

  Workbench* workbench_;
  std::string parameter_;
  std::optional<SweepRequest> request_;
  std::shared_ptr<const Sweep> sweep_;
  QString failure_;
  bool isBusy_ = false;
  QTimer quietTimer_;
  BackgroundWorker worker_;
};

}  // namespace bilevel
