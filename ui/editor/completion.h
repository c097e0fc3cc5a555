#pragma once

#include <QCompleter>
#include <QStringListModel>

class QKeyEvent;
class QPlainTextEdit;

namespace bilevel {

class Highlighter;

/// Offers keywords, functions and the text's own names. Tab takes the first offer; Return takes one
/// only if the user has moved to it, so that typing is never changed unasked.
class Completion : public QObject {
 public:
  Completion(QPlainTextEdit* editor, const Highlighter* highlighter);

  /// Opens, updates or closes the list for the word before the cursor. Where only a few words can
  /// stand, as after `method` or in `dual(`, it opens for any prefix.
  void offer(int shortestPrefix);
  void close();
  [[nodiscard]] bool isOpen() const;
  /// Whether the list has used the key.
  bool takesKey(const QKeyEvent& event);

 private:
  /// The word that is being typed, and all that may stand there.
  struct Choice {
    QString prefix;
    QStringList words;
    bool isNarrow = false;
  };

  [[nodiscard]] Choice choice() const;
  void insert(const QString& word);

  QPlainTextEdit* editor_;
  const Highlighter* highlighter_;
  QStringListModel words_;
  QCompleter completer_;
};

}  // namespace bilevel
