#pragma once

#include <QStringList>

#include "core/lesson/lesson.h"

namespace bilevel {

/// The paths of the built-in lessons, in the order in which to take them.
QStringList builtInLessons();

/// The title on the first line of a built-in lesson, without reading the rest.
QString builtInLessonTitle(const QString& path);

/// Reads a built-in lesson or a file. Throws InputError, with the path as its `file()`.
Lesson loadLesson(const QString& path);

}  // namespace bilevel
