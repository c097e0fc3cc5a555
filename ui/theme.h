#pragma once

#include <QColor>
#include <QFont>
#include <QObject>
#include <QPalette>

class QCustomPlot;

namespace bilevel {

/// The colours and sizes that all views share. The default is the light theme.
struct Theme {
  static constexpr double kPresentationScale = 1.5;

  bool dark = false;
  double scale = 1;  ///< of type and lines

  [[nodiscard]] QColor ground() const;
  [[nodiscard]] QColor ink() const;
  /// Secondary text, and thin lines.
  [[nodiscard]] QColor muted() const;
  [[nodiscard]] QColor grid() const;
  /// The selection, and the induced region.
  [[nodiscard]] QColor accent() const;
  /// The path of the iterates.
  [[nodiscard]] QColor path() const;
  [[nodiscard]] QColor good() const;
  [[nodiscard]] QColor warning() const;
  [[nodiscard]] QColor bad() const;

  /// The colour of Problem::constraints[index], or of an ℓ1 term, in the plot, the table and the
  /// editor. It is readable as text on the ground.
  [[nodiscard]] QColor constraintColour(int index) const;
  /// The colour of a compared run, or of a curve in a chart.
  [[nodiscard]] QColor seriesColour(int index) const;
  /// A perceptual colour map over 0 to 1.
  [[nodiscard]] static QColor mapColour(double fraction);
  /// An opaque wash of `colour` on the ground, for backgrounds. `strength` runs from 0 to 1.
  [[nodiscard]] QColor tint(const QColor& colour, double strength) const;

  /// The type of plots, at `relative` times the size of tick labels.
  [[nodiscard]] QFont font(double relative = 1) const;
  /// For QApplication::setPalette.
  [[nodiscard]] QPalette palette() const;
  /// Styles the ground, the legend and every axis that the plot has now. It does not replot.
  void style(QCustomPlot& plot) const;

  bool operator==(const Theme&) const = default;
};

/// The theme of the running program. Views read it and restyle themselves when it changes.
class CurrentTheme : public QObject {
  Q_OBJECT

 public:
  static CurrentTheme& instance();
  static const Theme& get() { return instance().theme_; }
  static void set(const Theme& theme);

 signals:
  void changed();

 private:
  Theme theme_;
};

/// `colour` with an opacity from 0 to 1.
QColor translucent(QColor colour, double opacity);

}  // namespace bilevel
