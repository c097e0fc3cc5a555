#include "ui/launch.h"

#include <QApplication>
#include <QStandardPaths>

#include "ui/main_window.h"
#include "ui/shell/desktop_scheme.h"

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
