#pragma once

#include <functional>

#include <QKeySequence>
#include <QList>
#include <QString>

class QAction;
class QWidget;

namespace bilevel {

struct CommandSpec {
  QString name;  ///< the action's object name, and its icon's if there is one
  QString text;
  QList<QKeySequence> keys;
  QString toolTip;  ///< if it should say more than the text
};

/// Adds an action to the window itself, so that its keys work while the menus are hidden.
QAction* addCommand(QWidget* window, const CommandSpec& command, const std::function<void()>& act);
QAction* addSwitch(QWidget* window, const CommandSpec& command,
                   const std::function<void(bool)>& act);

/// Asks where to save, and adds the suffix of `suggestion` to a name without one. Empty if the user
/// gives up.
QString askWhereToSave(QWidget* window, const QString& title, const QString& suggestion,
                       const QString& filter);

}  // namespace bilevel
