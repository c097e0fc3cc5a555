#include "ui/window/launch.h"

#include <QApplication>
#include <QStandardPaths>

#include "ui/shell/desktop_scheme.h"
#include "ui/window/main_window.h"

namespace bilevel {

int launchWindow(const std::optional<QString>& file) {
  QApplication::setApplicationName("bilevel-lab");
  QApplication::setDesktopFileName("bilevel-lab");
  const DesktopScheme desktop;
  MainWindow window(QStandardPaths::writableLocation(QStandardPaths::AppConfigLocation));
  window.appearance().setDesktopDark(desktop.isDark());
  QObject::connect(&desktop, &DesktopScheme::changed, &window.appearance(),
                   &Appearance::setDesktopDark);
  window.show();
  window.begin(file);
  return QApplication::exec();
}

}  // namespace bilevel
