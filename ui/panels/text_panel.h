#pragma once

#include <QTextBrowser>

namespace bilevel {

/// Read-only rich text that follows no links, and leaves the arrow keys to the timeline.
class TextPanel : public QTextBrowser {
 public:
  explicit TextPanel(QWidget* parent);

  /// `plainText`, escaped, in a colour.
  static QString coloured(const QString& plainText, const QColor& colour);
  /// Keeps the scroll position.
  void showHtml(const QString& html);

 private:
  QString html_;
};

}  // namespace bilevel
