#include "ui/theme.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <QGuiApplication>
#include <qcustomplot.h>

namespace bilevel {
namespace {

struct Shades {
  QRgb light;
  QRgb dark;

  [[nodiscard]] QColor in(const Theme& theme) const { return {theme.dark ? dark : light}; }
};

// Hues after Okabe and Ito (2008) and Tol (2021), darkened or lightened to be read as text.
constexpr Shades kBlue{0x0b63a8, 0x62b3f0};
constexpr Shades kOrange{0xd55e00, 0xff9d4d};
constexpr Shades kGreen{0x00845f, 0x3fcfa0};
constexpr Shades kPurple{0xa8408f, 0xe595d0};
constexpr Shades kOchre{0x9c7400, 0xe6c84f};
constexpr Shades kTeal{0x0e8496, 0x6fdbe8};
constexpr Shades kIndigo{0x5a48b5, 0xaaa0f5};
constexpr Shades kBrown{0x8a5232, 0xd3a585};
constexpr Shades kOlive{0x62791a, 0xb3cf63};
constexpr Shades kWine{0x92254f, 0xf58aa8};

// The viridis map of van der Walt and Smith (CC0), at nine even stops.
constexpr std::array<QRgb, 9> kViridis = {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                                          0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};

QColor blend(const QColor& from, const QColor& to, double share) {
  const auto mix = [share](float a, float b) { return static_cast<float>(a + (b - a) * share); };
  return QColor::fromRgbF(mix(from.redF(), to.redF()), mix(from.greenF(), to.greenF()),
                          mix(from.blueF(), to.blueF()));
}

void styleAxis(QCPAxis& axis, const Theme& theme) {
  const QPen line(theme.muted(), theme.scale);
  axis.setBasePen(line);
  axis.setTickPen(line);
  axis.setSubTickPen(Qt::NoPen);
  axis.setTickLength(0, qRound(4 * theme.scale));
  axis.setSubTickLength(0, 0);
  axis.setTickLabelColor(theme.muted());
  axis.setTickLabelFont(theme.font());
  axis.setLabelColor(theme.ink());
  axis.setLabelFont(theme.font(1.1));
  axis.grid()->setPen(QPen(theme.grid(), 1));
  axis.grid()->setZeroLinePen(Qt::NoPen);
}

}  // namespace

QColor Theme::ground() const { return Shades{0xffffff, 0x1c1f24}.in(*this); }
QColor Theme::ink() const { return Shades{0x1f2429, 0xe8eaed}.in(*this); }
QColor Theme::muted() const { return Shades{0x646d77, 0x9ea7b1}.in(*this); }
QColor Theme::grid() const { return Shades{0xebeef1, 0x2c3138}.in(*this); }
QColor Theme::accent() const { return kBlue.in(*this); }
QColor Theme::path() const { return kOrange.in(*this); }
QColor Theme::good() const { return kGreen.in(*this); }
QColor Theme::warning() const { return kOchre.in(*this); }
QColor Theme::bad() const { return Shades{0xc9202f, 0xff6b72}.in(*this); }

QColor Theme::constraintColour(int index) const {
  // Without blue, orange and red, which stand for the induced region, the path and a violation.
  constexpr std::array kCycle = {kGreen, kPurple, kOchre, kIndigo, kTeal, kBrown, kOlive, kWine};
  return kCycle[static_cast<std::size_t>(index) % kCycle.size()].in(*this);
}

QColor Theme::seriesColour(int index) const {
  constexpr std::array kCycle = {kOrange, kGreen, kPurple, kBlue, kOchre, kIndigo, kTeal, kBrown};
  return kCycle[static_cast<std::size_t>(index) % kCycle.size()].in(*this);
}

QColor Theme::mapColour(double fraction) {
  const double place = (fraction > 0 ? std::min(fraction, 1.0) : 0) * (kViridis.size() - 1);
  const auto stop = std::min(static_cast<std::size_t>(place), kViridis.size() - 2);
  return blend(kViridis[stop], kViridis[stop + 1], place - static_cast<double>(stop));
}

QColor Theme::tint(const QColor& colour, double strength) const {
  return blend(ground(), colour, strength);
}

QFont Theme::font(double relative) const {
  // In pixels, so that a figure looks the same on screen and on a device of another resolution.
  QFont type = QGuiApplication::font();
  type.setPixelSize(qRound(12 * relative * scale));
  return type;
}

QPalette Theme::palette() const {
  const QColor window = Shades{0xf3f4f6, 0x272b31}.in(*this);
  QPalette colours(Shades{0xf8f9fa, 0x333840}.in(*this), window);
  for (const auto role :
       {QPalette::WindowText, QPalette::Text, QPalette::ButtonText, QPalette::ToolTipText}) {
    colours.setColor(role, ink());
    colours.setColor(QPalette::Disabled, role, tint(ink(), 0.42));
  }
  colours.setColor(QPalette::Base, ground());
  colours.setColor(QPalette::ToolTipBase, ground());
  colours.setColor(QPalette::AlternateBase, tint(ink(), 0.035));
  colours.setColor(QPalette::PlaceholderText, muted());
  colours.setColor(QPalette::Highlight, accent());
  colours.setColor(QPalette::HighlightedText, ground());
  colours.setColor(QPalette::Link, accent());
  colours.setColor(QPalette::LinkVisited, kIndigo.in(*this));
  return colours;
}

void Theme::style(QCustomPlot& plot) const {
  plot.setBackground(ground());
  for (const QCPAxisRect* rect : plot.axisRects()) {
    for (QCPAxis* axis : rect->axes()) styleAxis(*axis, *this);
  }
  if (plot.legend == nullptr) return;
  plot.legend->setBrush(translucent(ground(), 0.85));
  plot.legend->setBorderPen(Qt::NoPen);
  plot.legend->setTextColor(ink());
  plot.legend->setFont(font());
}

CurrentTheme& CurrentTheme::instance() {
  static CurrentTheme current;
  return current;
}

void CurrentTheme::set(const Theme& theme) {
  if (theme == get()) return;
  instance().theme_ = theme;
  emit instance().changed();
}

QColor translucent(QColor colour, double opacity) {
  colour.setAlphaF(static_cast<float>(opacity));
  return colour;
}

}  // namespace bilevel
