#include "ui/session/draft_store.h"

#include <utility>

#include <QDir>
#include <QJsonDocument>
#include <QJsonObject>
#include <QUuid>

#include "core/io/file_io.h"
#include "ui/qt_text.h"

namespace bilevel {
namespace {

std::unique_ptr<QLockFile> lockFor(const QString& draftPath) {
  auto lock = std::make_unique<QLockFile>(draftPath + ".lock");
  lock->setStaleLockTime(0);  // stale only once its process is gone, however old it is
  return lock;
}

std::optional<Draft> readDraft(const QString& path) {
  QFile file(path);
  if (!file.open(QIODevice::ReadOnly)) return std::nullopt;
  const QJsonObject fields = QJsonDocument::fromJson(file.readAll()).object();
  if (!fields["text"].isString()) return std::nullopt;
  return Draft{fields["text"].toString(), fields["saved_text"].toString(),
               fields["name"].toString(), fields["path"].toString()};
}

}  // namespace

DraftStore::DraftStore(QString folder)
    : folder_(std::move(folder)),
      path_(folder_ + "/" + QUuid::createUuid().toString(QUuid::Id128) + ".json"),
      lock_(lockFor(path_)) {}

void DraftStore::keep(const Draft& draft) {
  QDir().mkpath(folder_);
  if (!lock_->isLocked()) lock_->tryLock();
  const QJsonObject fields{{"text", draft.text},
                           {"saved_text", draft.savedText},
                           {"name", draft.name},
                           {"path", draft.path}};
  writeFileAtomically(toPath(path_), QJsonDocument(fields).toJson().toStdString());
}

void DraftStore::discard() { QFile::remove(path_); }

std::optional<Draft> DraftStore::peekOrphan() const {
  std::optional<Orphan> orphan = lockOrphan();
  if (!orphan) return std::nullopt;
  return std::move(orphan->draft);
}

std::optional<Draft> DraftStore::takeOrphan() {
  std::optional<Orphan> orphan = lockOrphan();
  if (!orphan) return std::nullopt;
  discard();
  path_ = orphan->path;
  lock_ = std::move(orphan->lock);
  return std::move(orphan->draft);
}

std::optional<DraftStore::Orphan> DraftStore::lockOrphan() const {
  for (const QString& name : QDir(folder_).entryList({"*.json"}, QDir::Files, QDir::Time)) {
    const QString path = folder_ + "/" + name;
    std::unique_ptr<QLockFile> lock = lockFor(path);
    if (path == path_ || !lock->tryLock()) continue;
    if (auto draft = readDraft(path)) return Orphan{std::move(*draft), path, std::move(lock)};
  }
  return std::nullopt;
}

}  // namespace bilevel
