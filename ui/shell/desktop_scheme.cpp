#include "ui/shell/desktop_scheme.h"

#include <QDBusConnection>
#include <QDBusMessage>
#include <QDBusVariant>
#include <QGuiApplication>
#include <QPalette>

namespace bilevel {
namespace {

constexpr auto kPortal = "org.freedesktop.portal.Desktop";
constexpr auto kPortalPath = "/org/freedesktop/portal/desktop";
constexpr auto kPortalSettings = "org.freedesktop.portal.Settings";
constexpr auto kSchemeGroup = "org.freedesktop.appearance";
constexpr auto kSchemeKey = "color-scheme";

}  // namespace

DesktopScheme::DesktopScheme()
    : isPaletteDark_(QGuiApplication::palette().window().color().lightnessF() < 0.5 ||
                     qEnvironmentVariable("GTK_THEME").contains("dark", Qt::CaseInsensitive)),
      isDark_(isPaletteDark_) {
  // With no address, asking would start a bus.
  if (qEnvironmentVariableIsEmpty("DBUS_SESSION_BUS_ADDRESS")) return;
  QDBusConnection bus = QDBusConnection::sessionBus();
  QDBusMessage question =
      QDBusMessage::createMethodCall(kPortal, kPortalPath, kPortalSettings, "Read");
  question << QString(kSchemeGroup) << QString(kSchemeKey);
  bus.callWithCallback(question, this, SLOT(takeAnswer(QDBusVariant)));
  bus.connect(kPortal, kPortalPath, kPortalSettings, "SettingChanged", this,
              SLOT(takeChange(QString, QString, QDBusVariant)));
}

void DesktopScheme::takeAnswer(const QDBusVariant& value) {
  // "Read" wraps its answer twice.
  if (value.variant().canConvert<QDBusVariant>()) {
    return takeAnswer(value.variant().value<QDBusVariant>());
  }
  enum Preference { None, Dark, Light };
  const int preference = value.variant().toInt();
  isDark_ = preference == None ? isPaletteDark_ : preference == Dark;
  emit changed(isDark_);
}

void DesktopScheme::takeChange(const QString& group, const QString& key,
                               const QDBusVariant& value) {
  if (group == kSchemeGroup && key == kSchemeKey) takeAnswer(value);
}

}  // namespace bilevel
