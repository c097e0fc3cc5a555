#include "ui/session/edited_file.h"

#include <utility>

#include <QFileInfo>

#include "core/io/file_io.h"
#include "ui/qt_text.h"

namespace bilevel {

EditedFile::EditedFile(QObject* parent) : QObject(parent) {
  // Editors save in several moves, such as a removal and then a rename.
  constexpr int kQuietMilliseconds = 150;
  quietTimer_.setSingleShot(true);
  quietTimer_.setInterval(kQuietMilliseconds);
  connect(&quietTimer_, &QTimer::timeout, this, &EditedFile::lookAtDisk);
  const auto lookSoon = [this] {
    if (!quietTimer_.isActive()) quietTimer_.start();
  };
  connect(&watcher_, &QFileSystemWatcher::fileChanged, this, lookSoon);
  connect(&watcher_, &QFileSystemWatcher::directoryChanged, this, lookSoon);
}

bool EditedFile::hasUnseenChange() const {
  const std::optional<QString> text = textOnDisk();
  return text && *text != draft_.savedText;
}

void EditedFile::adopt(Draft draft) {
  draft_ = std::move(draft);
  watch();
  // A recovered draft may be older than its file.
  quietTimer_.start();
  emit changed();
}

void EditedFile::setText(const QString& text) {
  if (std::exchange(draft_.text, text) != text) emit changed();
}

void EditedFile::saveTo(const QString& path) {
  writeFileAtomically(toPath(path), draft_.text.toStdString());
  const QFileInfo file(path);
  adopt({draft_.text, draft_.text, file.fileName(), file.absoluteFilePath()});
}

std::optional<QString> EditedFile::textOnDisk() const {
  // Reading a pipe again would block.
  if (!QFileInfo(draft_.path).isFile()) return std::nullopt;
  try {
    return toQt(readTextFile(toPath(draft_.path)));
  } catch (const InputError&) {
    return std::nullopt;
  }
}

void EditedFile::watch() {
  const QStringList watched = watcher_.files() + watcher_.directories();
  if (!watched.isEmpty()) watcher_.removePaths(watched);
  if (draft_.path.isEmpty()) return;
  // The folder too, since a file that is replaced or removed is no longer watched.
  for (const QString& path : {draft_.path, QFileInfo(draft_.path).absolutePath()}) {
    if (QFileInfo::exists(path)) watcher_.addPath(path);
  }
}

void EditedFile::lookAtDisk() {
  if (draft_.path.isEmpty()) return;
  watch();
  const std::optional<QString> text = textOnDisk();
  if (text.value_or(QString()) == draft_.savedText) return;
  const bool hadEdits = isModified();
  draft_.savedText = text.value_or(QString());
  emit changed();
  if (!text) {
    emit removedFromDisk();
  } else if (isModified()) {
    emit changedOnDisk(hadEdits);
  }
}

}  // namespace bilevel
