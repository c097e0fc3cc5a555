#pragma once

#include <functional>

#include <QWidget>

class QLabel;
class QPushButton;

namespace bilevel {

/// News that stays until it is dismissed, but never interrupts.
class NoticeBar : public QWidget {
 public:
  explicit NoticeBar(QWidget* parent);

  /// With an `offer`, it has a button that calls `accept`.
  void announce(const QString& text, const QString& offer = {}, std::function<void()> accept = {});
  [[nodiscard]] QString text() const;

 protected:
  void paintEvent(QPaintEvent* event) override;

 private:
  QLabel* message_;
  QPushButton* offer_;
  std::function<void()> accept_;
};

}  // namespace bilevel
