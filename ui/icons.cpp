#include "ui/icons.h"

#include <utility>

#include <QFile>
#include <QIconEngine>
#include <QPainter>
#include <QPixmapCache>
#include <QSvgRenderer>
#include <QToolButton>

#include "ui/theme.h"

namespace bilevel {
namespace {

QByteArray iconText(const QString& name) {
  QFile file(":/icons/" + name + ".svg");
  return file.open(QIODevice::ReadOnly) ? file.readAll() : QByteArray();
}

class ThemedIconEngine : public QIconEngine {
 public:
  ThemedIconEngine(QString name, const QColor& colour) : name_(std::move(name)), colour_(colour) {}

  void paint(QPainter* painter, const QRect& rect, QIcon::Mode mode, QIcon::State state) override {
    const QSize pixels = rect.size() * painter->device()->devicePixelRatioF();
    painter->drawPixmap(rect, pixmap(pixels, mode, state));
  }

  QPixmap pixmap(const QSize& size, QIcon::Mode mode, QIcon::State /*state*/) override {
    const QString key = QString("%1 %2 %3×%4")
                            .arg(name_, colourIn(mode).name())
                            .arg(size.width())
                            .arg(size.height());
    QPixmap image;
    if (QPixmapCache::find(key, &image)) return image;
    image = QPixmap(size);
    image.fill(Qt::transparent);
    QPainter painter(&image);
    QSvgRenderer renderer(
        iconText(name_).replace("currentColor", colourIn(mode).name().toLatin1()));
    renderer.setAspectRatioMode(Qt::KeepAspectRatio);
    renderer.render(&painter, image.rect());
    painter.end();
    QPixmapCache::insert(key, image);
    return image;
  }

  QList<QSize> availableSizes(QIcon::Mode /*mode*/, QIcon::State /*state*/) override {
    return {{32, 32}, {128, 128}};
  }

  [[nodiscard]] QIconEngine* clone() const override { return new ThemedIconEngine(name_, colour_); }

 private:
  [[nodiscard]] QColor colourIn(QIcon::Mode mode) const {
    const Theme& theme = CurrentTheme::get();
    if (mode == QIcon::Disabled) return theme.tint(theme.ink(), 0.3);
    return colour_.isValid() ? colour_ : theme.tint(theme.ink(), 0.85);
  }

  QString name_;
  QColor colour_;
};

}  // namespace

QIcon themedIcon(const QString& name, const QColor& colour) {
  return iconText(name).isEmpty() ? QIcon() : QIcon(new ThemedIconEngine(name, colour));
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
