#include "ui/lessons/lesson_library.h"

#include <algorithm>

#include <QDir>

#include "core/io/file_io.h"
#include "ui/gallery.h"
#include "ui/plots/picture_view.h"
#include "ui/qt_text.h"
#include "ui/shell/docks.h"

namespace bilevel {
namespace {

constexpr auto kLessonFolder = ":/lessons/";

std::string lessonText(const QString& path) {
  if (!path.startsWith(kLessonFolder)) return readTextFile(toPath(path));
  QFile file(path);
  return file.open(QIODevice::ReadOnly) ? file.readAll().toStdString() : std::string();
}

LessonVocabulary windowVocabulary() {
  LessonVocabulary vocabulary{.panels = Docks::names()};
  for (const QString& layer : PictureView::layerNames()) {
    vocabulary.layers.push_back(layer.toStdString());
  }
  for (const Example& example : gallery()) vocabulary.examples[example.name] = example.text;
  return vocabulary;
}

}  // namespace

QStringList builtInLessons() {
  QStringList paths = QDir(kLessonFolder).entryList({"*.lesson"}, QDir::Files, QDir::Name);
  // By the number before the name, so that the tenth follows the ninth.
  std::ranges::stable_sort(paths, {},
                           [](const QString& name) { return name.section('-', 0, 0).toInt(); });
  for (QString& path : paths) path.prepend(kLessonFolder);
  return paths;
}

QString builtInLessonTitle(const QString& path) {
  return toQt(lessonText(path)).section('\n', 0, 0).mid(1).trimmed();
}

Lesson loadLesson(const QString& path) {
  try {
    return readLesson(lessonText(path), windowVocabulary());
  } catch (const InputError& error) {
    throw InputError(error.what(), error.span(), path.toStdString());
  }
}

}  // namespace bilevel
