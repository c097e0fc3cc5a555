#include "ui/shell/appearance.h"

#include <QActionGroup>
#include <QApplication>
#include <QMenu>
#include <QProxyStyle>
#include <QSettings>
#include <QToolTip>

#include "ui/theme.h"

namespace bilevel {
namespace {

/// Fusion, which obeys any palette on any desktop, with a few lines fewer.
class CalmStyle : public QProxyStyle {
 public:
  CalmStyle() : QProxyStyle("Fusion") {}

  void drawPrimitive(PrimitiveElement element, const QStyleOption* option, QPainter* painter,
                     const QWidget* widget) const override {
    const bool isLeftOut = element == PE_IndicatorDockWidgetResizeHandle ||
                           element == PE_FrameStatusBarItem || element == PE_FrameTabBarBase;
    if (!isLeftOut) QProxyStyle::drawPrimitive(element, option, painter, widget);
  }

  int pixelMetric(PixelMetric metric, const QStyleOption* option,
                  const QWidget* widget) const override {
    if (metric == PM_DockWidgetSeparatorExtent) return 4;
    if (metric == PM_TabBarTabHSpace) return 16;
    return QProxyStyle::pixelMetric(metric, option, widget);
  }

  int styleHint(StyleHint hint, const QStyleOption* option, const QWidget* widget,
                QStyleHintReturn* returned) const override {
    if (hint == SH_EtchDisabledText || hint == SH_DialogButtonBox_ButtonsHaveIcons) return 0;
    if (hint == SH_ItemView_ActivateItemOnSingleClick) return 0;
    return QProxyStyle::styleHint(hint, option, widget, returned);
  }
};

}  // namespace

Appearance::Appearance(QSettings* settings)
    : settings_(settings), usualFont_(QApplication::font()) {
  if (dynamic_cast<CalmStyle*>(QApplication::style()) == nullptr) {
    QApplication::setStyle(new CalmStyle);
  }
  apply();
}

Appearance::~Appearance() {
  if (isLarge_) QApplication::setFont(usualFont_);
}

void Appearance::setDesktopDark(bool dark) {
  isDesktopDark_ = dark;
  apply();
}

void Appearance::setLarge(bool large) {
  isLarge_ = large;
  QFont type = usualFont_;
  const double scale = large ? Theme::kPresentationScale : 1;
  if (type.pixelSize() > 0) {
    type.setPixelSize(qRound(type.pixelSize() * scale));
  } else {
    type.setPointSizeF(type.pointSizeF() * scale);
  }
  QApplication::setFont(type);
  apply();
}

void Appearance::fillMenu(QMenu* menu) {
  auto* group = new QActionGroup(menu);
  for (const auto& [name, title] :
       {std::pair("desktop", "As the &desktop"), {"light", "&Light"}, {"dark", "Dar&k"}}) {
    QAction* action = group->addAction(menu->addAction(title));
    action->setObjectName(QString("theme ") + name);
    action->setCheckable(true);
    action->setChecked(scheme() == name);
    connect(action, &QAction::triggered, this, [this, chosen = QString(name)] {
      settings_->setValue("theme", chosen);
      apply();
    });
  }
}

QString Appearance::scheme() const { return settings_->value("theme", "desktop").toString(); }

void Appearance::apply() {
  const Theme theme{.dark = scheme() == "dark" || (scheme() != "light" && isDesktopDark_),
                    .scale = isLarge_ ? Theme::kPresentationScale : 1};
  QApplication::setPalette(theme.palette());
  QToolTip::setPalette(theme.palette());
  CurrentTheme::set(theme);
}

}  // namespace bilevel
