#include "ui/shell/documents.h"

#include <algorithm>

#include <QDir>
#include <QFileDialog>
#include <QMenu>
#include <QMessageBox>
#include <QRegularExpression>
#include <QSettings>

#include "core/files/document.h"
#include "core/files/scene_text.h"
#include "core/model/limits.h"
#include "ui/editor/editor.h"
#include "ui/gallery.h"
#include "ui/plots/picture_view.h"
#include "ui/qt_text.h"
#include "ui/shell/commands.h"
#include "ui/shell/notice_bar.h"

namespace bilevel {
namespace {

constexpr std::string_view kFirstExample = "curved-reply";
constexpr auto kNotOpened = "The file could not be opened.";

std::filesystem::path folderOf(const QString& path) {
  return toPath(path.isEmpty() ? QDir::currentPath() : QFileInfo(path).absolutePath());
}

QMessageBox::StandardButton ask(QWidget* window, const QString& question,
                                QMessageBox::StandardButtons answers) {
  QMessageBox box(QMessageBox::Question, "Bilevel Lab", question, answers, window);
  box.setTextFormat(Qt::PlainText);
  return static_cast<QMessageBox::StandardButton>(box.exec());
}

}  // namespace

Documents::Documents(const Parts& parts, const QString& draftFolder)
    : parts_(parts), drafts_(draftFolder) {
  constexpr int kDraftMilliseconds = 300;
  draftTimer_.setSingleShot(true);
  draftTimer_.setInterval(kDraftMilliseconds);
  connect(&draftTimer_, &QTimer::timeout, this, &Documents::keepDraft);
  connect(parts.editor, &Editor::edited, &file_, &EditedFile::setText);
  connect(&file_, &EditedFile::changed, this, &Documents::followFile);
  connect(&file_, &EditedFile::changedOnDisk, this, &Documents::noticeChangeOnDisk);
  connect(&file_, &EditedFile::removedFromDisk, this, [this] {
    parts_.notices->announce(file_.draft().name + " is gone, or can no longer be read.",
                             "Save it again", [this] { save(); });
  });
}

void Documents::begin(const std::optional<QString>& file) {
  if (file) openFile(*file);
  if (!loader_.isBusy()) resume();
}

void Documents::resume() {
  if (!file_.draft().name.isEmpty() || file_.isModified()) return offerUnsavedText();
  if (recoverUnsavedText() || (!std::exchange(hasTriedLast_, true) && reopenLast())) return;
  if (const Example* example = findExample(kFirstExample)) openExample(*example);
}

void Documents::offerUnsavedText() {
  const std::optional<Draft> draft = drafts_.peekOrphan();
  if (!draft) return;
  parts_.notices->announce("There is unsaved text of " + draft->name + " from an earlier start.",
                           "Recover it", [this] {
                             if (mayDropEdits()) recoverUnsavedText();
                           });
}

void Documents::openFile(const QString& path) {
  if (QFileInfo(path).suffix().toLower() == "lesson") {
    emit lessonRequested(path);
    return;
  }
  if (!mayDropEdits()) return;
  try {
    loadFile(path);
    rememberRecent(path);
  } catch (const InputError& error) {
    showFailure(parts_.window, kNotOpened, errorText(error));
  }
}

void Documents::openExample(const Example& example) {
  openText(toQt(example.name), {.source = {example.text}, .settings = {.method = example.method}},
           parts_.workbench->firstShowing());
}

bool Documents::openText(const QString& name, Workbench::Setup setup, Workbench::Showing showing) {
  if (!mayDropEdits()) return false;
  const QString text = toQt(setup.source.text);
  show({text, text, name});
  setup.dataFolder = folderOf({});
  parts_.workbench->open(std::move(setup), showing);
  return true;
}

void Documents::askAndOpen(const QString& filter) {
  const QString path = QFileDialog::getOpenFileName(
      parts_.window, "Open", QFileInfo(suggestedPath({})).path(), filter + ";;All files (*)");
  if (!path.isEmpty()) openFile(path);
}

bool Documents::prepareToClose() {
  if (!mayDropEdits()) return false;
  draftTimer_.stop();
  drafts_.discard();
  const Draft& draft = file_.draft();
  const QString path = draft.path.isEmpty() ? savedRunPath_ : draft.path;
  parts_.settings->setValue("last/path", path);
  parts_.settings->setValue("last/name", draft.name);
  parts_.settings->setValue("last/text", path.isEmpty() ? draft.savedText : QString());
  parts_.settings->setValue("last/method", toQt(parts_.workbench->settings().method));
  return true;
}

QString Documents::suggestedPath(const QString& ending) const {
  static const QRegularExpression kUnfit(R"([^\w.-]+)",
                                         QRegularExpression::UseUnicodePropertiesOption);
  const Draft& draft = file_.draft();
  const bool isFileName = !draft.path.isEmpty() || !savedRunPath_.isEmpty();
  QString stem = isFileName ? QFileInfo(draft.name).completeBaseName() : draft.name.toLower();
  const QDir folder(parts_.settings->value("folder", QDir::currentPath()).toString());
  return folder.filePath(stem.replace(kUnfit, "-") + ending);
}

void Documents::rememberFolderOf(const QString& path) {
  parts_.settings->setValue("folder", QFileInfo(path).absolutePath());
}

void Documents::rememberRecent(const QString& path) {
  constexpr int kMostRecent = 10;
  QStringList recent = parts_.settings->value("recent").toStringList();
  recent.prepend(QFileInfo(path).absoluteFilePath());
  recent.removeDuplicates();
  parts_.settings->setValue("recent", recent.mid(0, kMostRecent));
  rememberFolderOf(path);
}

void Documents::fillMenu(QMenu* menu) {
  QWidget* window = parts_.window;
  menu->addAction(addCommand(window, {"new", "&New", {QKeySequence::New}}, [this] {
    if (openText("Untitled", {}, Workbench::Showing::ProblemOnly)) parts_.editor->setFocus();
  }));
  menu->addAction(addCommand(window, {"open", "&Open…", {QKeySequence::Open}}, [this] {
    askAndOpen("Problems, saved runs and lessons (*.opt *.json *.lesson)");
  }));
  QMenu* recent = menu->addMenu("Open &recent");
  connect(recent, &QMenu::aboutToShow, this, [this, recent] { fillRecentMenu(recent); });
  menu->addAction(addCommand(window, {"save", "&Save", {QKeySequence::Save}}, [this] { save(); }));
  menu->addAction(addCommand(window, {"save as", "Save &as…", {Qt::CTRL | Qt::SHIFT | Qt::Key_S}},
                             [this] { saveAs(); }));
}

void Documents::show(const Draft& draft) {
  loader_.abandon();
  savedRunPath_.clear();
  parts_.notices->hide();
  parts_.editor->load(draft.text);
  file_.adopt(draft);
}

void Documents::loadFile(const QString& path) {
  // Only a long saved run is this large.
  if (QFileInfo(path).size() > static_cast<qint64>(kMostTextBytes)) return loadInBackground(path);
  showFile(path, openDocument(toPath(path)));
}

void Documents::loadInBackground(const QString& path) {
  parts_.notices->announce("Opening " + QFileInfo(path).fileName() + "…");
  loader_.start([this, path, textBefore = file_.draft().text](const BackgroundWorker::Job& job) {
    std::shared_ptr<Document> document;
    QString failure;
    try {
      document = std::make_shared<Document>(openDocument(toPath(path)));
    } catch (const InputError& error) {
      failure = errorText(error);
    } catch (const std::exception& error) {
      failure = path + ": " + toQt(error.what());
    }
    job.post([=, this] {
      parts_.notices->hide();
      if (!document) {
        showFailure(parts_.window, kNotOpened, failure);
      } else if (file_.draft().text == textBefore || mayDropEdits()) {  // the user may have typed
        showFile(path, std::move(*document));
      }
      resume();
    });
  });
}

void Documents::showFile(const QString& path, Document document) {
  const QString text = toQt(document.source.text);
  const QFileInfo file(path);
  if (document.run) {
    // With no path, so that Save cannot write a problem over the run.
    show({text, text, file.fileName()});
    savedRunPath_ = file.absoluteFilePath();
    parts_.workbench->openSavedRun(std::move(*document.run));
  } else {
    show({text, text, file.fileName(), file.absoluteFilePath()});
    parts_.workbench->open({std::move(document.source), folderOf(path)},
                           parts_.workbench->firstShowing());
  }
}

bool Documents::reopenLast() {
  const auto last = [this](const QString& key) {
    return parts_.settings->value("last/" + key).toString();
  };
  if (QFileInfo(last("path")).isFile()) {
    try {
      loadFile(last("path"));
      return true;
    } catch (const InputError&) {
      return false;  // nobody asked for it, so an example serves better than a complaint
    }
  }
  return !last("text").trimmed().isEmpty() &&
         openText(last("name"),
                  {.source = {last("text").toStdString()},
                   .settings = {.method = last("method").toStdString()}},
                  parts_.workbench->firstShowing());
}

bool Documents::recoverUnsavedText() {
  const std::optional<Draft> draft = drafts_.takeOrphan();
  if (!draft) return false;
  show(*draft);
  parts_.workbench->open({{draft->text.toStdString()}, folderOf(draft->path)},
                         Workbench::Showing::LastStep);
  parts_.notices->announce("This text was not saved when the program last ended. It is back.");
  offerUnsavedText();
  return true;
}

bool Documents::mayDropEdits() {
  if (!file_.isModified()) return true;
  keepDraft();
  const auto answer = ask(parts_.window, "Save your changes to " + file_.draft().name + "?",
                          QMessageBox::Save | QMessageBox::Discard | QMessageBox::Cancel);
  return answer == QMessageBox::Discard || (answer == QMessageBox::Save && save());
}

bool Documents::save() {
  const Draft draft = file_.draft();
  if (draft.path.isEmpty()) return saveAs();
  if (file_.hasUnseenChange() &&
      ask(parts_.window, "Another program has changed " + draft.name + ". Save over that?",
          QMessageBox::Save | QMessageBox::Cancel) != QMessageBox::Save) {
    return false;
  }
  return saveTo(draft.path);
}

bool Documents::saveAs() {
  const QString& current = file_.draft().path;
  const QString path =
      askWhereToSave(parts_.window, "Save the problem",
                     current.isEmpty() ? suggestedPath(".opt") : current, "Problems (*.opt)");
  return !path.isEmpty() && saveTo(path);
}

WrittenScene Documents::writeSceneIntoText() {
  Workbench& workbench = *parts_.workbench;
  workbench.finishReading();
  const ProblemPtr problem = workbench.problem();
  if (!problem) return {};
  WrittenScene scene =
      writeScene(problem, workbench.settings(), parts_.picture->chosenView(*problem));
  if (workbench.textError()) {
    // `problem` is that of an earlier text, or of other places of the sliders.
    scene.omitted.insert(scene.omitted.begin(), scene.written.begin(), scene.written.end());
    scene.written.clear();
    if (!workbench.source().parameters.empty() &&
        std::ranges::count(scene.omitted, ScenePart::Sliders) == 0)
      scene.omitted.insert(scene.omitted.begin(), ScenePart::Sliders);
  }
  if (!scene.written.empty()) workbench.restate(scene.problem);
  return scene;
}

bool Documents::saveTo(const QString& path) {
  const WrittenScene scene = writeSceneIntoText();
  const bool hasError = parts_.workbench->textError().has_value();
  try {
    file_.saveTo(path);
  } catch (const InputError& error) {
    showFailure(parts_.window, "The problem was not saved. Your text is still in the editor.",
                errorText(error));
    return false;
  }
  savedRunPath_.clear();
  parts_.notices->hide();
  parts_.workbench->setDataFolder(folderOf(path));
  rememberRecent(path);
  const QString saved = "Saved " + file_.draft().name;
  emit remarked(scene.written.empty()
                    ? saved
                    : saved + ", with " + toQt(sceneInWords(scene.written)) + " in its text");
  if (!scene.omitted.empty()) {
    parts_.notices->announce(saved + " without " + toQt(sceneInWords(scene.omitted)) +
                             (hasError ? ", since the problem has an error."
                                       : ", which its text cannot hold. A saved run can."));
  }
  return true;
}

void Documents::followFile() {
  // Doubled, the mark that Qt replaces with a star stands for itself.
  QString name = file_.draft().name;
  parts_.window->setWindowTitle(name.replace("[*]", "[*][*]") + "[*] – Bilevel Lab");
  parts_.window->setWindowModified(file_.isModified());
  if (!file_.isModified()) {
    draftTimer_.stop();
    drafts_.discard();
  } else if (!draftTimer_.isActive()) {
    draftTimer_.start();
  }
}

void Documents::keepDraft() {
  try {
    drafts_.keep(file_.draft());
  } catch (const InputError& error) {
    if (std::exchange(hasWarnedOfDrafts_, true)) return;
    parts_.notices->announce("Unsaved text would not survive a crash. " + errorText(error));
  }
}

void Documents::noticeChangeOnDisk(bool hadEdits) {
  const auto reload = [this] { parts_.editor->replaceText(file_.draft().savedText); };
  const QString news = "Another program has changed " + file_.draft().name + ".";
  if (hadEdits)
    return parts_.notices->announce(news + " Your edits are still here.", "Load its text", reload);
  reload();
  parts_.notices->announce(news + " This is its new text; Undo brings back the old.");
}

void Documents::fillRecentMenu(QMenu* menu) {
  menu->clear();
  for (const QString& path : parts_.settings->value("recent").toStringList()) {
    menu->addAction(plainMenuText(path), this, [this, path] { openFile(path); });
  }
  if (menu->isEmpty()) menu->addAction("No files yet")->setEnabled(false);
}

}  // namespace bilevel
