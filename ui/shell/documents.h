#pragma once

#include <QObject>
#include <QTimer>

#include "ui/session/draft_store.h"
#include "ui/session/edited_file.h"
#include "ui/session/workbench.h"

class QMenu;
class QSettings;

namespace bilevel {

class Editor;
class NoticeBar;
class PictureView;
struct Document;
struct Example;
struct WrittenScene;

/// Opens, saves and recovers what is in the editor. Nothing here drops edits without asking.
class Documents : public QObject {
  Q_OBJECT

 public:
  struct Parts {
    QWidget* window = nullptr;
    Workbench* workbench = nullptr;
    Editor* editor = nullptr;
    NoticeBar* notices = nullptr;
    QSettings* settings = nullptr;
    const PictureView* picture = nullptr;
  };

  Documents(const Parts& parts, const QString& draftFolder);

  /// Opens the first there is of: `file`, unsaved text from a window that died, the last document,
  /// and a first example. Unsaved text that has to wait is offered in a notice.
  void begin(const std::optional<QString>& file);

  /// A problem, a saved run or a lesson. A failure is shown to the user.
  void openFile(const QString& path);
  void openExample(const Example& example);
  /// Text that belongs to no file. False if the user kept their edits.
  bool openText(const QString& name, Workbench::Setup setup, Workbench::Showing showing);
  void askAndOpen(const QString& filter);
  /// Whether the window may close. If so, it has remembered what to resume.
  bool prepareToClose();

  /// A path in the folder last used, named after the document.
  [[nodiscard]] QString suggestedPath(const QString& ending) const;
  void rememberFolderOf(const QString& path);
  void rememberRecent(const QString& path);
  void fillMenu(QMenu* menu);

 signals:
  void lessonRequested(const QString& path);
  void remarked(const QString& remark);

 private:
  void show(const Draft& draft);
  void loadFile(const QString& path);
  void loadInBackground(const QString& path);
  void showFile(const QString& path, Document document);
  void resume();
  bool reopenLast();
  void offerUnsavedText();
  bool recoverUnsavedText();
  bool mayDropEdits();
  bool save();
  bool saveAs();
  WrittenScene writeSceneIntoText();
  bool saveTo(const QString& path);
  void followFile();
  void keepDraft();
  void noticeChangeOnDisk(bool hadEdits);
  void fillRecentMenu(QMenu* menu);

  Parts parts_;
  EditedFile file_;
  DraftStore drafts_;
  QString savedRunPath_;
  QTimer draftTimer_;
  bool hasWarnedOfDrafts_ = false;
  bool hasTriedLast_ = false;
  BackgroundWorker loader_;
};

}  // namespace bilevel
