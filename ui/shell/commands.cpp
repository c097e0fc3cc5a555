#include "ui/shell/commands.h"

#include <QAction>
#include <QFileDialog>

#include "ui/icons.h"

namespace bilevel {
namespace {

QAction* addBareAction(QWidget* window, const CommandSpec& command) {
  auto* action = new QAction(themedIcon(command.name), command.text, window);
  action->setObjectName(command.name);
  action->setShortcuts(command.keys);
  action->setIconVisibleInMenu(false);
  QString tip = command.toolTip.isEmpty() ? action->iconText() : command.toolTip;
  if (!command.keys.isEmpty())
    tip += " (" + action->shortcut().toString(QKeySequence::NativeText) + ")";
  action->setToolTip(tip);
  window->addAction(action);
  return action;
}

}  // namespace

QAction* addCommand(QWidget* window, const CommandSpec& command, const std::function<void()>& act) {
  QAction* action = addBareAction(window, command);
  QObject::connect(action, &QAction::triggered, window, act);
  return action;
}

QAction* addSwitch(QWidget* window, const CommandSpec& command,
                   const std::function<void(bool)>& act) {
  QAction* action = addBareAction(window, command);
  action->setCheckable(true);
  QObject::connect(action, &QAction::triggered, window, act);
  return action;
}

QString askWhereToSave(QWidget* window, const QString& title, const QString& suggestion,
                       const QString& filter) {
  QFileDialog dialog(window, title, suggestion, filter);
  dialog.setAcceptMode(QFileDialog::AcceptSave);
  dialog.setDefaultSuffix(QFileInfo(suggestion).suffix());
  return dialog.exec() == QDialog::Accepted ? dialog.selectedFiles().value(0) : QString();
}

}  // namespace bilevel
