#pragma once

#include <QFont>
#include <QObject>

class QMenu;
class QSettings;

namespace bilevel {

/// Sets the theme of the whole program: light or dark, as the desktop is unless the user says
/// otherwise, and large for a presentation.
class Appearance : public QObject {
 public:
  explicit Appearance(QSettings* settings);
  ~Appearance() override;

  void setDesktopDark(bool dark);
  void setLarge(bool large);
  /// Adds the choice between the desktop's, light and dark.
  void fillMenu(QMenu* menu);

 private:
  [[nodiscard]] QString scheme() const;
  void apply();

  QSettings* settings_;
  QFont usualFont_;
  bool isDesktopDark_ = false;
  bool isLarge_ = false;
};

}  // namespace bilevel
