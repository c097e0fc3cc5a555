#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>

#include <QFileSystemWatcher>
#include <QObject>
#include <QTimer>

#include "ui/background_worker.h"

namespace bilevel {

/// Tells when data files no longer hold what was read from them.
class DataWatch : public QObject {
  Q_OBJECT

 public:
  explicit DataWatch(QObject* parent = nullptr);

  /// After a reading that succeeded: each file's text, by its path as typed, within `folder`.
  void expect(const std::filesystem::path& folder, const std::map<std::string, std::string>& texts);
  /// After one that failed, perhaps for want of good data. Then any change counts, in the files
  /// that were watched, in `folder`, or in `file` if that is not empty.
  void awaitMend(const std::filesystem::path& folder, const std::string& file);
  void clear();

 signals:
  /// `name` is that of the file, or empty if it is not known which changed.
  void changed(const QString& name);

 private:
  using Texts = std::map<QString, std::string>;

  void watch(QStringList paths);
  void renewWatches();
  void look();

  std::shared_ptr<const Texts> expected_;  // by whole path; null if any change counts
  QStringList paths_;
  QFileSystemWatcher watcher_;
  QTimer quietTimer_;
  BackgroundWorker worker_;
};

}  // namespace bilevel
