#pragma once

#include <string>
#include <vector>

#include <QElapsedTimer>
#include <QScrollArea>
#include <QTimer>

#include "core/model/problem.h"

class QLabel;
class QSlider;
class QToolButton;

namespace bilevel {

class Sweeper;
class Workbench;

/// A slider for each `param` with a range. It leaves the text as it is. Its buttons play it,
/// sweep it, and return to the value in the text.
class SliderPanel : public QScrollArea {
  Q_OBJECT

 public:
  SliderPanel(Workbench* workbench, Sweeper* sweeper, QWidget* parent);

  [[nodiscard]] bool hasSliders() const { return !rows_.empty(); }

  /// To its nearest position, as the user would.
  void moveSlider(const std::string& name, double value);
  [[nodiscard]] bool isPlaying() const { return playTimer_.isActive(); }
  [[nodiscard]] const std::string& played() const { return played_; }
  void pause();

 signals:
  void playingChanged();
  void slidersChanged();

 private:
  struct Row {
    Parameter parameter;
    double step = 1;
    QSlider* slider = nullptr;
    QLabel* value = nullptr;
    QToolButton* reset = nullptr;
    QToolButton* play = nullptr;
    QToolButton* sweep = nullptr;

    /// To the nearest position.
    void moveTo(double number) const;
  };

  void refresh();
  void rebuild(const std::vector<Parameter>& parameters);
  Row makeRow(const Parameter& parameter, QWidget* page);
  [[nodiscard]] const Row* rowNamed(const std::string& name) const;
  void refreshButtons();
  void play(const std::string& name);
  void advance();

  Workbench* workbench_;
  Sweeper* sweeper_;
  std::vector<Row> rows_;
  std::string played_;
  int direction_ = 1;
  QTimer playTimer_;
  QElapsedTimer sinceMove_;
};

}  // namespace bilevel
