#pragma once

#include <optional>

#include <QFileSystemWatcher>
#include <QObject>
#include <QTimer>

namespace bilevel {

/// The text in the editor, and where it came from.
struct Draft {
  QString text;
  QString savedText;  ///< what can be had again: the file's text, or an example's
  QString name;       ///< for the window's title
  QString path;       ///< of the problem file, or empty
};

/// Knows whether the text has unsaved edits, saves it, and watches its file.
class EditedFile : public QObject {
  Q_OBJECT

 public:
  explicit EditedFile(QObject* parent = nullptr);

  [[nodiscard]] const Draft& draft() const { return draft_; }
  [[nodiscard]] bool isModified() const { return draft_.text != draft_.savedText; }
  /// Whether saving would overwrite what another program wrote since the last look.
  [[nodiscard]] bool hasUnseenChange() const;

  void adopt(Draft draft);
  void setText(const QString& text);
  /// Throws InputError, and then nothing has changed.
  void saveTo(const QString& path);

 signals:
  void changed();
  /// The file holds another text now, which has become the draft's `savedText`.
  void changedOnDisk(bool hadEdits);
  void removedFromDisk();

 private:
  [[nodiscard]] std::optional<QString> textOnDisk() const;
  void watch();
  void lookAtDisk();

  Draft draft_;
  QFileSystemWatcher watcher_;
  QTimer quietTimer_;
};

}  // namespace bilevel
