#pragma once

#include <optional>

#include <QTimer>
#include <QWidget>

#include "core/methods/method.h"

class QLabel;
class QPushButton;

namespace bilevel {

class Badge;
class Workbench;

/// "Solved", "Check failed" and so on.
QString statusText(Status status);

/// The line at the foot of the window: progress while solving, and then the verdict, with a badge
/// for each level on how well it is known. It never shows a verdict beside a text that the verdict
/// is not about.
class VerdictBar : public QWidget {
 public:
  VerdictBar(Workbench* workbench, QWidget* parent);

  /// The whole sentence, even if the bar has no room for it.
  [[nodiscard]] const QString& text() const { return text_; }
  /// A passing remark, at the end of the bar.
  void flash(const QString& remark);

 protected:
  bool eventFilter(QObject* watched, QEvent* event) override;

 private:
  void refresh();
  void showResult(const Result& result);
  /// `result` is null where nothing is said of the leader.
  void showBadges(const std::optional<CheckReport>& check, const Result* result);
  void showProgress();
  void say(const QString& icon, const QColor& colour, const QString& text);
  void fitText();

  Workbench* workbench_;
  QLabel* icon_;
  QLabel* message_;
  QLabel* remark_;
  QPushButton* offer_;
  Badge* standing_;
  Badge* level_;
  QString text_;
  std::optional<Progress> progress_;
  QTimer remarkTimer_;
};

}  // namespace bilevel
