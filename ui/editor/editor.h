#pragma once

#include <optional>
#include <vector>

#include <QPlainTextEdit>
#include <QTimer>

#include "core/model/mend.h"
#include "core/model/source_span.h"

namespace bilevel {

class Completion;
class Highlighter;

/// The problem's text, with highlighting, completion, line numbers and marks.
class Editor : public QPlainTextEdit {
  Q_OBJECT

 public:
  /// A stretch of text lit in a constraint's colour.
  struct Light {
    SourceSpan span;
    QColor colour;
  };

  explicit Editor(QWidget* parent = nullptr);

  /// Exactly as typed: `toPlainText` would change no-break spaces.
  [[nodiscard]] QString text() const;
  /// Another document, with no history.
  void load(const QString& text);
  /// As one edit, which can be undone.
  void replaceText(const QString& text);
  /// Likewise one edit. The cursor ends behind the new text.
  void apply(const Mend& mend);

  void markError(std::optional<SourceSpan> span);
  void setLights(std::vector<Light> lights);
  /// Strikes out values that a slider has replaced.
  void setReplacedValues(std::vector<SourceSpan> spans);
  void moveCursorTo(const SourceSpan& span);

 signals:
  /// The text is different. `textChanged` also fires for highlighting.
  void edited(const QString& text);

 protected:
  void keyPressEvent(QKeyEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;
  bool canInsertFromMimeData(const QMimeData* source) const override;
  bool eventFilter(QObject* watched, QEvent* event) override;

 private:
  void applyTheme();
  void noticeChange();
  void refreshNames();
  void breakLine();
  [[nodiscard]] QTextCursor selectionOf(const SourceSpan& span) const;
  void showMarks();
  void layOutGutter();
  void paintGutter();

  QWidget* gutter_;
  Highlighter* highlighter_;
  Completion* completion_;
  QString knownText_;
  QTimer namesTimer_;
  std::optional<SourceSpan> error_;
  std::vector<Light> lights_;
  std::vector<SourceSpan> replacedValues_;
};

}  // namespace bilevel
