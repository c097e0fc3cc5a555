#pragma once

#include <QObject>

class QDBusVariant;

namespace bilevel {

/// Whether the desktop is dark. Qt 6.4 cannot say, so this goes by the palette that the platform
/// gave, and then by the freedesktop settings portal. Make it before the palette is changed.
class DesktopScheme : public QObject {
  Q_OBJECT

 public:
  DesktopScheme();

  [[nodiscard]] bool isDark() const { return isDark_; }

 signals:
  void changed(bool dark);

 private slots:
  void takeAnswer(const QDBusVariant& value);
  void takeChange(const QString& group, const QString& key, const QDBusVariant& value);

 private:
  bool isPaletteDark_;
  bool isDark_;
};

}  // namespace bilevel
