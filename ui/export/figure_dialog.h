#pragma once

#include <optional>

#include <QSize>
#include <QString>
#include <QStringList>

class QSettings;
class QWidget;

namespace bilevel {

struct FigureAnswer {
  QString format;  ///< a file's suffix
  QSize size;
  bool showTitle = true;
  bool forPrint = true;  ///< light colours and usual type, whatever the window has
};

struct FigureQuestion {
  QString title;
  QString settingsGroup;  ///< where the answers are remembered
  QStringList formats;
  QSize usualSize;
  bool offersStyle = false;  ///< whether `showTitle` and `forPrint` are asked
};

/// Nothing if the user gives up.
std::optional<FigureAnswer> askAboutFigure(QWidget* window, QSettings* settings,
                                           const FigureQuestion& question);

/// A file dialog's filter, such as "PNG image (*.png)".
QString filterOfFormat(const QString& suffix);

}  // namespace bilevel
