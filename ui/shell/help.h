#pragma once

class QMenu;
class QWidget;

namespace bilevel {

/// Adds the syntax reference, the list of keys and the About box.
void fillHelpMenu(QMenu* menu, QWidget* window);

}  // namespace bilevel
