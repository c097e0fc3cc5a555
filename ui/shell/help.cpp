#include "ui/shell/help.h"

#include <QAction>
#include <QCoreApplication>
#include <QDialog>
#include <QFile>
#include <QMenu>
#include <QMessageBox>
#include <QTextBrowser>
#include <QVBoxLayout>

#include "ui/shell/commands.h"

namespace bilevel {
namespace {

/// Beside the window and not over it, so that one can type while reading.
void showPage(QWidget* window, const QString& title, const QString& html) {
  auto* dialog = window->findChild<QDialog*>(title, Qt::FindDirectChildrenOnly);
  if (dialog == nullptr) {
    dialog = new QDialog(window);
    dialog->setObjectName(title);
    dialog->setWindowTitle(title);
    auto* page = new QTextBrowser(dialog);
    page->setFrameShape(QFrame::NoFrame);
    page->document()->setDocumentMargin(14);
    page->document()->setDefaultStyleSheet(
        "td { padding: 2px 14px 2px 0 } code { white-space: pre }");
    page->setHtml(html);
    (new QVBoxLayout(dialog))->addWidget(page);
    dialog->layout()->setContentsMargins({});
    dialog->resize(window->width() * 11 / 20, window->height() * 5 / 6);
    dialog->move(window->geometry().topRight() + QPoint(-dialog->width() - 20, 60));
  }
  dialog->show();
  dialog->raise();
}

QString syntaxPage() {
  QFile file(":/text/syntax.html");
  return file.open(QIODevice::ReadOnly) ? QString::fromUtf8(file.readAll()) : QString();
}

/// Made from the commands themselves, so that it is always true.
QString keysPage(const QWidget& window) {
  QString html =
      "<h3>Keys</h3><p>While the editor has the focus, plain keys type. Escape leaves "
      "it.</p><table>";
  for (const QAction* action : window.actions()) {
    QStringList keys;
    for (const QKeySequence& key : action->shortcuts())
      keys << key.toString(QKeySequence::NativeText);
    if (keys.isEmpty()) continue;
    html += "<tr><td>" + action->iconText().toHtmlEscaped() + "</td><td><b>" +
            keys.join("</b> or <b>") + "</b></td></tr>";
  }
  return html +
         "<tr><td>Complete a word</td><td><b>Ctrl+Space</b>, then <b>Tab</b></td></tr></table>";
}

}  // namespace

void fillHelpMenu(QMenu* menu, QWidget* window) {
  menu->addAction(addCommand(window, {"syntax", "How to &write a problem", {Qt::Key_F1}}, [window] {
    showPage(window, "How to write a problem", syntaxPage());
  }));
  menu->addAction(addCommand(window, {"keys", "&Keys", {Qt::SHIFT | Qt::Key_F1}},
                             [window] { showPage(window, "Keys", keysPage(*window)); }));
  menu->addAction(addCommand(window, {"about", "&About"}, [window] {
    QMessageBox::about(window, "About Bilevel Lab",
                       "<h3>Bilevel Lab " + QCoreApplication::applicationVersion() +
                           "</h3><p>Type a bilevel or design-centering problem, and watch solvers "
                           "work on it.</p><p>Free software under the GNU General Public License, "
                           "version 3 or later. It uses Qt, QCustomPlot, Eigen and muParser.</p>");
  }));
}

}  // namespace bilevel
