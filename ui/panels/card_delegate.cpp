#include "ui/panels/card_delegate.h"

#include <QListView>
#include <QPainter>

#include "ui/theme.h"

namespace bilevel {
namespace {

constexpr int kCardPadding = 8;

}  // namespace

void CardDelegate::installOn(QListView* view, int columnWidth) {
  view->setItemDelegate(new CardDelegate(view, columnWidth));
  view->setResizeMode(QListView::Adjust);
  view->setVerticalScrollMode(QAbstractItemView::ScrollPerPixel);
  view->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  view->setWordWrap(true);
  view->viewport()->setAttribute(Qt::WA_Hover);
  if (columnWidth == 0) return;
  view->setFlow(QListView::LeftToRight);
  view->setWrapping(true);
  view->setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOn);
}

CardDelegate::CardDelegate(QListView* view, int columnWidth)
    : QStyledItemDelegate(view), view_(view), columnWidth_(columnWidth) {}

void CardDelegate::paint(QPainter* painter, const QStyleOptionViewItem& option,
                         const QModelIndex& index) const {
  const Theme& theme = CurrentTheme::get();
  painter->save();
  if (option.state.testAnyFlags(QStyle::State_Selected | QStyle::State_MouseOver)) {
    const bool isSelected = option.state.testFlag(QStyle::State_Selected);
    painter->fillRect(option.rect, theme.tint(theme.accent(), isSelected ? 0.16 : 0.06));
  }
  const QRect picture(option.rect.topLeft() + QPoint(kCardPadding, kCardPadding),
                      option.decorationSize);
  index.data(Qt::DecorationRole).value<QIcon>().paint(painter, picture);
  layOutText(painter, option, index, option.rect);
  painter->restore();
}

QSize CardDelegate::sizeHint(const QStyleOptionViewItem& option, const QModelIndex& index) const {
  const int room = view_->viewport()->width() - 2;
  const int width = columnWidth_ == 0 ? room : room / std::max(1, room / columnWidth_);
  const int content = std::max(layOutText(nullptr, option, index, {0, 0, width, 0}),
                               option.decorationSize.height());
  return {width, content + 2 * kCardPadding};
}

int CardDelegate::layOutText(QPainter* painter, const QStyleOptionViewItem& option,
                             const QModelIndex& index, QRect card) {
  constexpr int kLineGap = 2;
  const Theme& theme = CurrentTheme::get();
  card.adjust(option.decorationSize.width() + 2 * kCardPadding, kCardPadding, -kCardPadding, 0);
  int height = 0;
  for (const int role : {static_cast<int>(Qt::DisplayRole), kBodyRole, kFootRole}) {
    const QString text = index.data(role).toString();
    if (text.isEmpty()) continue;
    QFont type = option.font;
    type.setBold(role == Qt::DisplayRole);
    const QRect place = QFontMetrics(type).boundingRect(card.x(), card.y() + height, card.width(),
                                                        0, Qt::TextWordWrap, text);
    if (painter != nullptr) {
      painter->setFont(type);
      painter->setPen(role == kFootRole ? theme.muted() : theme.ink());
      painter->drawText(QRect(card.x(), card.y() + height, card.width(), place.height()),
                        Qt::TextWordWrap, text);
    }
    height += place.height() + kLineGap;
  }
  return height;
}

}  // namespace bilevel
