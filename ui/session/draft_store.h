#pragma once

#include <memory>
#include <optional>

#include <QLockFile>
#include <QString>

#include "ui/session/edited_file.h"

namespace bilevel {

/// Keeps unsaved text on disk, so that it survives a kill. Each window has a file of its own, which
/// it locks; a file whose lock nobody holds was left by a window that died.
class DraftStore {
 public:
  explicit DraftStore(QString folder);

  /// Throws InputError if it cannot be written.
  void keep(const Draft& draft);
  void discard();

  /// The newest draft that a dead window left.
  [[nodiscard]] std::optional<Draft> peekOrphan() const;
  /// The same, which replaces this window's own draft.
  std::optional<Draft> takeOrphan();

 private:
  struct Orphan {
    Draft draft;
    QString path;
    std::unique_ptr<QLockFile> lock;
  };

  [[nodiscard]] std::optional<Orphan> lockOrphan() const;

  QString folder_;
  QString path_;
  std::unique_ptr<QLockFile> lock_;
};

}  // namespace bilevel
