#include "ui/panels/table_view.h"

#include <QEvent>
#include <QHeaderView>

#include "ui/qt_text.h"
#include "ui/theme.h"

namespace bilevel {

TableView::TableView(QWidget* parent) : QTableView(parent) {
  setFrameShape(QFrame::NoFrame);
  setShowGrid(false);
  setWordWrap(false);
  setSelectionBehavior(SelectRows);
  setSelectionMode(SingleSelection);
  setEditTriggers(NoEditTriggers);
  setTabKeyNavigation(false);
  setHorizontalScrollMode(ScrollPerPixel);
  horizontalHeader()->setHighlightSections(false);
  horizontalHeader()->setSectionsClickable(false);
  verticalHeader()->hide();
  verticalHeader()->setSectionResizeMode(QHeaderView::Fixed);
  applySizes();
}

void TableView::fitColumnTo(int column, const QString& sample) {
  samples_[column] = sample;
  setColumnWidth(column, widthOf(sample));
}

void TableView::changeEvent(QEvent* event) {
  QTableView::changeEvent(event);
  if (event->type() == QEvent::FontChange) applySizes();
}

void TableView::applySizes() {
  const int height = fontMetrics().height() * 3 / 2;
  verticalHeader()->setMinimumSectionSize(height);
  verticalHeader()->setDefaultSectionSize(height);
  setIconSize(QSize(1, 1) * fontMetrics().height());
  for (const int column : samples_.keys()) fitColumnTo(column, samples_[column]);
  hideColumnsWithNoRoom();
}

void TableView::resizeEvent(QResizeEvent* event) {
  QTableView::resizeEvent(event);
  hideColumnsWithNoRoom();
}

int TableView::widthOf(const QString& sample) const {
  return fontMetrics().horizontalAdvance(sample + "n") + 4;
}

void TableView::hideColumnsWithNoRoom() {
  int room = width() - widthOf("a short name");
  for (const QString& sample : std::as_const(samples_)) room -= widthOf(sample);
  for (const int column : std::as_const(optionalColumns_)) {
    setColumnHidden(column, room < 0);
    if (room < 0) room += widthOf(samples_[column]);
  }
}

QVariant TextTableModel::data(const QModelIndex& index, int role) const {
  switch (role) {
    case Qt::DisplayRole: return text(index.row(), index.column());
    case Qt::ToolTipRole: return plainToolTip(toolTip(index.row(), index.column()));
    case Qt::TextAlignmentRole: return headerData(index.column(), Qt::Horizontal, role);
    default: return decoration(index.row(), index.column(), role);
  }
}

QVariant TextTableModel::headerData(int section, Qt::Orientation orientation, int role) const {
  if (orientation != Qt::Horizontal || section < 0 || section >= columns_.size()) return {};
  switch (role) {
    case Qt::DisplayRole: return columns_[section].title;
    case Qt::TextAlignmentRole: return (columns_[section].alignment | Qt::AlignVCenter).toInt();
    case Qt::ForegroundRole: return CurrentTheme::get().muted();
    default: return {};
  }
}

void TextTableModel::setColumns(QList<Column> columns) {
  beginResetModel();
  columns_ = std::move(columns);
  rowCount_ = 0;
  endResetModel();
}

void TextTableModel::setRowCount(int count) {
  if (count > rowCount_) {
    beginInsertRows({}, rowCount_, count - 1);
    rowCount_ = count;
    endInsertRows();
  } else if (count < rowCount_) {
    beginRemoveRows({}, count, rowCount_ - 1);
    rowCount_ = count;
    endRemoveRows();
  }
}

void TextTableModel::announceNewText() {
  if (rowCount_ > 0) emit dataChanged(index(0, 0), index(rowCount_ - 1, columnCount({}) - 1));
}

}  // namespace bilevel
