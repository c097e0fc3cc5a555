#pragma once

#include <QColor>
#include <QIcon>
#include <QString>

class QToolButton;
class QWidget;

namespace bilevel {

/// The icon ":/icons/NAME.svg", drawn at any size in the ink of the theme at that moment, or else
/// in `colour`.
QIcon themedIcon(const QString& name, const QColor& colour = {});

/// A small square of a constraint's or a run's colour.
QIcon swatchIcon(const QColor& colour);

/// A flat button with an icon and a tool tip.
QToolButton* iconButton(const QString& icon, const QString& toolTip, QWidget* parent);

}  // namespace bilevel
