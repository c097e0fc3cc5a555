#pragma once

#include <QAbstractTableModel>
#include <QTableView>

namespace bilevel {

/// A quiet read-only table. Its rows have one height, so that it scrolls at any length.
class TableView : public QTableView {
 public:
  explicit TableView(QWidget* parent);

  /// Gives a column room for this text, in any font.
  void fitColumnTo(int column, const QString& sample);
  /// These give way, in this order, if the first column would have no room for a name.
  void setOptionalColumns(QList<int> columns) { optionalColumns_ = std::move(columns); }

 protected:
  void changeEvent(QEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;

 private:
  void applySizes();
  [[nodiscard]] int widthOf(const QString& sample) const;
  void hideColumnsWithNoRoom();

  QMap<int, QString> samples_;
  QList<int> optionalColumns_;
};

/// A table of plain text, whose tool tips show it whole.
class TextTableModel : public QAbstractTableModel {
 public:
  struct Column {
    QString title;
    Qt::Alignment alignment = Qt::AlignLeft;
  };

  using QAbstractTableModel::QAbstractTableModel;

  [[nodiscard]] int rowCount(const QModelIndex& parent) const override {
    return parent.isValid() ? 0 : rowCount_;
  }
  [[nodiscard]] int columnCount(const QModelIndex& parent) const override {
    return parent.isValid() ? 0 : static_cast<int>(columns_.size());
  }
  [[nodiscard]] QVariant data(const QModelIndex& index, int role) const override;
  [[nodiscard]] QVariant headerData(int section, Qt::Orientation orientation,
                                    int role) const override;

 protected:
  [[nodiscard]] virtual QString text(int row, int column) const = 0;
  [[nodiscard]] virtual QString toolTip(int row, int column) const { return text(row, column); }
  /// Colours and icons.
  [[nodiscard]] virtual QVariant decoration(int row, int column, int role) const = 0;

  void setColumns(QList<Column> columns);
  /// Keeps the scroll position, and the rows that stay.
  void setRowCount(int count);
  void announceNewText();

 private:
  QList<Column> columns_;
  int rowCount_ = 0;
};

}  // namespace bilevel
