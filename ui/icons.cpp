#include "ui/icons.h"

#include <utility>

#include <QFile>
#include <QIconEngine>
#include <QPainter>
#include <QSvgRenderer>
#include <QToolButton>

#include "ui/theme.h"

namespace bilevel {
namespace {

class ThemedIconEngine : public QIconEngine {
 public:
  ThemedIconEngine(QByteArray svg, const QColor& colour) : svg_(std::move(svg)), colour_(colour) {}

  void paint(QPainter* painter, const QRect& rect, QIcon::Mode mode,
             QIcon::State /*state*/) override {
    const Theme& theme = CurrentTheme::get();
    QColor colour = colour_.isValid() ? colour_ : theme.tint(theme.ink(), 0.85);
    if (mode == QIcon::Disabled) colour = theme.tint(theme.ink(), 0.3);
    QSvgRenderer renderer(QByteArray(svg_).replace("currentColor", colour.name().toLatin1()));
    renderer.setAspectRatioMode(Qt::KeepAspectRatio);
    renderer.render(painter, rect);
  }

  QPixmap pixmap(const QSize& size, QIcon::Mode mode, QIcon::State state) override {
    QPixmap image(size);
    image.fill(Qt::transparent);
    QPainter painter(&image);
    paint(&painter, image.rect(), mode, state);
    return image;
  }

  QList<QSize> availableSizes(QIcon::Mode /*mode*/, QIcon::State /*state*/) override {
    return {{32, 32}, {128, 128}};
  }

  [[nodiscard]] QIconEngine* clone() const override { return new ThemedIconEngine(svg_, colour_); }

 private:
  QByteArray svg_;
  QColor colour_;
};

}  // namespace

QIcon themedIcon(const QString& name, const QColor& colour) {
  QFile file(":/icons/" + name + ".svg");
  if (!file.open(QIODevice::ReadOnly)) return {};
  return QIcon(new ThemedIconEngine(file.readAll(), colour));
}

QIcon swatchIcon(const QColor& colour) { return themedIcon("swatch", colour); }

QToolButton* iconButton(const QString& icon, const QString& toolTip, QWidget* parent) {
  auto* button = new QToolButton(parent);
  button->setIcon(themedIcon(icon));
  button->setToolTip(toolTip);
  button->setAccessibleName(toolTip);
  button->setAutoRaise(true);
  button->setFocusPolicy(Qt::TabFocus);
  return button;
}

}  // namespace bilevel
