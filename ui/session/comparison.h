#pragma once

#include <memory>
#include <vector>

#include <QObject>

#include "ui/background_worker.h"
#include "ui/plots/picture_options.h"

namespace bilevel {

class Workbench;

/// Several methods or option sets on the workbench's problem, all from its start. They are solved
/// again whenever the problem or the start changes, and then ranked against the best point.
class Comparison : public QObject {
  Q_OBJECT

 public:
  struct Entry {
    std::string method;
    std::map<std::string, std::string> options;
    std::shared_ptr<const Run> run;  ///< null until it is solved
    QString failure;                 ///< why there is no run

    /// The method, with the options that were set.
    [[nodiscard]] QString name() const;
  };

  explicit Comparison(Workbench* workbench, QObject* parent = nullptr);

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  /// The entries that have a run, in order.
  [[nodiscard]] std::vector<ComparedRun> runs() const;
  /// The first that is known to end short of the best point, or null.
  [[nodiscard]] const Run* beatenRun() const;
  [[nodiscard]] bool isOn() const { return !entries_.empty(); }
  [[nodiscard]] bool isBusy() const { return worker_.isBusy(); }

  /// Compares every local method that takes the problem.
  void compareAll();
  /// With their default options. An empty list ends the comparison.
  void compare(const std::vector<std::string>& methods);
  /// Adds the workbench's method and options. False if they are there already.
  bool addCurrent();
  void remove(int entry);
  /// Gives the workbench an entry's method and options, so that its steps can be read.
  void adopt(int entry);
  /// Gives the workbench the run that finds the best point, and adds it.
  void showBest();
  void stop() { worker_.requestStop(); }

 signals:
  void changed();

 private:
  [[nodiscard]] Settings sharedSettings() const;
  void solveAll();

  Workbench* workbench_;
  std::vector<Entry> entries_;
  ProblemPtr problem_;
  Settings shared_;
  BackgroundWorker worker_;
};

}  // namespace bilevel
