#include "ui/shell/notice_bar.h"

#include <utility>

#include <QHBoxLayout>
#include <QLabel>
#include <QPainter>
#include <QPushButton>
#include <QToolButton>

#include "ui/icons.h"
#include "ui/qt_text.h"
#include "ui/theme.h"

namespace bilevel {

NoticeBar::NoticeBar(QWidget* parent)
    : QWidget(parent), message_(plainLabel(this)), offer_(new QPushButton(this)) {
  offer_->setObjectName("noticeOffer");
  QToolButton* dismiss = iconButton("close", "Dismiss", this);
  auto* layout = new QHBoxLayout(this);
  layout->setContentsMargins(8, 4, 4, 4);
  layout->addWidget(message_, 1);
  layout->addWidget(offer_);
  layout->addWidget(dismiss);
  connect(dismiss, &QToolButton::clicked, this, &QWidget::hide);
  connect(offer_, &QPushButton::clicked, this, [this] {
    hide();
    if (const auto accept = std::exchange(accept_, {})) accept();
  });
  hide();
}

void NoticeBar::announce(const QString& text, const QString& offer, std::function<void()> accept) {
  message_->setText(text);
  offer_->setText(offer);
  offer_->setVisible(!offer.isEmpty());
  accept_ = std::move(accept);
  show();
}

QString NoticeBar::text() const { return isHidden() ? QString() : message_->text(); }

void NoticeBar::paintEvent(QPaintEvent* /*event*/) {
  const Theme& theme = CurrentTheme::get();
  QPainter(this).fillRect(rect(), theme.tint(theme.warning(), 0.2));
}

}  // namespace bilevel
