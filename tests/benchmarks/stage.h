#pragma once

#include <memory>

#include <QApplication>
#include <QElapsedTimer>
#include <QTemporaryDir>

#include "ui/gallery.h"
#include "ui/plots/figure_canvas.h"
#include "ui/window/main_window.h"

namespace bilevel::benchmarks {

/// The product's own window, with a stopwatch. A process can have one.
class Stage : public QObject {
 public:
  /// Seconds from an action of the user.
  struct Timing {
    double firstPicture = 0;  ///< of the new problem, if perhaps coarse
    double finished = 0;      ///< the run is checked, and every panel is painted
    double longestPause = 0;  ///< in which the window would not have answered
  };

  Stage();

  /// Does `action`, and runs the window until it is at rest.
  Timing time(const std::function<void()>& action);
  Timing open(const std::string& text, Settings settings);
  Timing openFile(const QString& path);
  /// Types or removes a space at the end, after which all is read, solved and drawn afresh.
  Timing typeKey();
  /// Moves the first slider by one notch, there and back in turn. Nothing if there is none.
  std::optional<Timing> moveSlider();
  Timing stepBack();

  /// The median time to replot and show a QCustomPlot of the picture's size.
  [[nodiscard]] double bareReplot() const;
  [[nodiscard]] QSize pictureSize() const { return canvas_->size(); }
  [[nodiscard]] MainWindow& window() { return window_; }

 private:
  bool eventFilter(QObject* watched, QEvent* event) override;
  [[nodiscard]] bool isAtRest();

  int argumentCount_ = 1;
  std::string name_ = "benchmarks";
  char* argument_ = name_.data();
  QApplication application_{argumentCount_, &argument_};
  QTemporaryDir stateFolder_;
  MainWindow window_{stateFolder_.path()};
  const FigureCanvas* canvas_;
  ProblemPtr problemBefore_;
  bool hasPaintedNew_ = false;
  bool awaitsDocument_ = false;
  int keys_ = 0;
  int notches_ = 0;
};

}  // namespace bilevel::benchmarks
