#include "ui/session/data_watch.h"

#include <algorithm>
#include <exception>
#include <utility>

#include <QDir>
#include <QFileInfo>

#include "core/io/file_io.h"
#include "core/model/limits.h"
#include "ui/qt_text.h"

namespace bilevel {
namespace {

bool stillHolds(const QString& path, const std::string& text) {
  try {
    // Reading a pipe would block.
    return QFileInfo(path).isFile() && readTextFile(toPath(path), kMostDataBytes) == text;
  } catch (const std::exception&) {
    return false;
  }
}

QString pathAsText(const std::filesystem::path& path) { return QFile::decodeName(path.c_str()); }

}  // namespace

DataWatch::DataWatch(QObject* parent) : QObject(parent) {
  // A file is written in several moves, and half of it must not be solved.
  constexpr int kQuietMilliseconds = 150;
  quietTimer_.setSingleShot(true);
  quietTimer_.setInterval(kQuietMilliseconds);
  connect(&quietTimer_, &QTimer::timeout, this, &DataWatch::look);
  connect(&watcher_, &QFileSystemWatcher::fileChanged, this, [this] { quietTimer_.start(); });
  connect(&watcher_, &QFileSystemWatcher::directoryChanged, this, [this] {
    if (!quietTimer_.isActive()) quietTimer_.start();
  });
}

void DataWatch::expect(const std::filesystem::path& folder,
                       const std::map<std::string, std::string>& texts) {
  Texts expected;
  QStringList paths;
  for (const auto& [typed, text] : texts) {
    const QString path = QDir(pathAsText(folder)).absoluteFilePath(toQt(typed).replace('\\', '/'));
    expected[path] = text;
    // The folder too, since a file that is replaced or removed is no longer watched.
    paths << path << QFileInfo(path).absolutePath();
  }
  // A new watch has missed whatever happened since the reading.
  if (!std::ranges::all_of(paths, [this](const QString& path) { return paths_.contains(path); }))
    quietTimer_.start();
  expected_ = std::make_shared<const Texts>(std::move(expected));
  watch(std::move(paths));
}

void DataWatch::awaitMend(const std::filesystem::path& folder, const std::string& file) {
  QStringList paths = paths_ + QStringList{pathAsText(folder)};
  if (!file.empty()) paths << pathAsText(file) << QFileInfo(pathAsText(file)).absolutePath();
  expected_.reset();
  watch(std::move(paths));
}

void DataWatch::clear() {
  worker_.abandon();
  quietTimer_.stop();
  expected_.reset();
  watch({});
}

void DataWatch::watch(QStringList paths) {
  paths.removeDuplicates();
  if (std::exchange(paths_, paths) != paths) renewWatches();
}

void DataWatch::renewWatches() {
  const QStringList watched = watcher_.files() + watcher_.directories();
  if (!watched.isEmpty()) watcher_.removePaths(watched);
  for (const QString& path : std::as_const(paths_)) {
    if (QFileInfo::exists(path)) watcher_.addPath(path);
  }
}

void DataWatch::look() {
  renewWatches();
  if (!expected_) {
    emit changed({});
    return;
  }
  worker_.start([this, expected = expected_](const BackgroundWorker::Job& job) {
    for (const auto& [path, text] : *expected) {
      if (stillHolds(path, text)) continue;
      return job.post([this, name = QFileInfo(path).fileName()] { emit changed(name); });
    }
  });
}

}  // namespace bilevel
