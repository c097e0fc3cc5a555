#pragma once

#include <QStyledItemDelegate>

class QListView;

namespace bilevel {

/// Draws an item as its icon beside a bold title, a body that wraps and a pale last line, all of
/// them plain text.
class CardDelegate : public QStyledItemDelegate {
 public:
  static constexpr int kBodyRole = Qt::UserRole;
  static constexpr int kFootRole = Qt::UserRole + 1;

  /// With `columnWidth`, cards flow into as many columns of about that width as there is room for.
  static void installOn(QListView* view, int columnWidth = 0);

  void paint(QPainter* painter, const QStyleOptionViewItem& option,
             const QModelIndex& index) const override;
  [[nodiscard]] QSize sizeHint(const QStyleOptionViewItem& option,
                               const QModelIndex& index) const override;

 private:
  CardDelegate(QListView* view, int columnWidth);

  /// Returns the height. It only measures if there is no painter.
  static int layOutText(QPainter* painter, const QStyleOptionViewItem& option,
                        const QModelIndex& index, QRect card);

  QListView* view_;
  int columnWidth_;
};

}  // namespace bilevel
