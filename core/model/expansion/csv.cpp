#include "core/model/expansion/csv.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include "core/io/input_error.h"
#include "core/io/utf8.h"
#include "core/model/expansion/csv_layout.h"
#include "core/model/expansion/csv_numbers.h"
#include "core/model/expansion/csv_totals.h"
#include "core/model/limits.h"
#include "core/point.h"

namespace bilevel::csv {
namespace {

struct Reading : Numeral {
  Cell cell;
};

Cell cellAt(const Record& row, int column) {
  return column < std::ssize(row) ? row[column] : Cell{"", row.back().offset};
}

void checkWidth(const Layout& layout, const Record& row) {
  const char* const standard = layout.header.empty() ? "first row" : "header";
  if (layout.rows.separator() == ' ' && row.size() != layout.width) {
    layout.rows.fail(row.front(),
                     fmt::format("the blanks give this row another number of cells than the {}; "
                                 "separate the cells with commas or semicolons",
                                 standard));
  }
  if (filledWidth(row) > layout.width) {
    const char* const advice =
        layout.rows.separator() == ','
            ? "if its numbers have decimal commas, separate the cells with semicolons"
            : "give each column a heading";
    layout.rows.fail(row[layout.width],
                     fmt::format("this row has more cells than the {}; {}", standard, advice));
  }
}

/// A first row with no number in it, above one with numbers.
void refuseRowOfUnits(const Layout& layout) {
  RecordReader reader = layout.rows;
  const auto first = reader.nextRow();
  const auto second = reader.nextRow();
  if (!second || layout.header.empty()) return;
  if (std::ranges::any_of(*first, [](const Cell& cell) { return isNumber(cell.text); })) return;
  for (const int column : layout.columns) {
    const Cell cell = cellAt(*first, column);
    const bool endsInNumber = isNumber(cell.text.substr(cell.text.rfind(' ') + 1));
    const bool mayBeUnit =
        (!standsForNumber(cell.text) && !endsInNumber) || cell.text.starts_with("1/");
    if (cell.text.empty() || !mayBeUnit || !isNumber(cellAt(*second, column).text)) continue;
    const bool isBracketed = cell.text.starts_with('(') || cell.text.starts_with('[');
    reader.fail(
        cell, fmt::format("the row below the header seems to hold units; delete it, begin "
                          "it with \"# \", or move them into the header, as in \"{} {}{}{}\"",
                          shortened(cellAt(layout.header, column).text, 30), isBracketed ? "" : "(",
                          shortened(cell.text, 30), isBracketed ? "" : ")"));
  }
}

/// With one column, a missing value is an empty line. Empty lines are only spacing at the end,
/// beside a remark, or where the same number of them stands before every row.
void refuseGapsInOneColumn(const Layout& layout, const DataColumn& column) {
  if (filledWidth(layout.header) > 1) return;
  const auto refuse = [&](const Cell& cell) {
    layout.rows.fail(cell,
                     fmt::format("a value of {} is missing here; fill it in, or delete the line",
                                 describeColumn(column)));
  };
  RecordReader reader = layout.rows;
  std::vector<std::pair<int, Cell>> gaps;  // before each row: how many lines, and the first
  std::pair<int, Cell> gap;
  bool followsText = layout.header.empty();
  while (const auto line = reader.nextLine()) {
    if (filledWidth(*line) == 0) {
      if (line->size() == 1 && line->front().isQuoted) refuse(line->front());
      if (gap.first++ == 0) gap.second = line->front();
      continue;
    }
    if (filledWidth(*line) > 1 && !isRemark(*line)) return;
    if (!followsText && !isRemark(*line)) gaps.push_back(gap);
    followsText = isRemark(*line);
    gap = {};
  }
  if (gaps.empty()) return;
  const auto [least, most] = std::ranges::minmax_element(gaps, {}, &std::pair<int, Cell>::first);
  if (least->first == most->first) return;
  refuse(std::ranges::find_if(gaps, [spacing = least->first](const auto& one) {
           return one.first > spacing;
         })->second);
}

/// Among labels such as "#1" and "#3", the row "# 2" is no comment.
void refuseLabelsLikeComments(const Layout& layout) {
  RecordReader reader = layout.rows;
  std::optional<Cell> comment;
  bool hasSuchLabels = false;
  while (const auto row = reader.nextFilled()) {
    const Cell& first = row->front();
    if (!first.text.starts_with('#')) continue;
    if (!isRemark(*row)) {
      hasSuchLabels = true;
    } else if (!comment && row->size() == layout.width && isNumber(trimmed(first.text.substr(1)))) {
      comment = first;
    }
  }
  if (comment && hasSuchLabels) {
    reader.fail(*comment,
                "this row would be skipped as a comment, but looks like the others; remove the "
                "blank after its #, or delete the row");
  }
}

/// Row by row.
std::vector<Reading> readCells(const Layout& layout, std::span<const DataColumn> wanted) {
  RecordReader reader = layout.rows;
  std::vector<Reading> readings;
  while (const auto row = reader.nextRow()) {
    if (readings.size() >= kMostDataCells) {
      reader.fail(row->front(),
                  fmt::format("more numbers than the limit of {} for a data file", kMostDataCells));
    }
    checkWidth(layout, *row);
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      const Cell cell = cellAt(*row, layout.columns[k]);
      if (cell.text.empty()) {
        reader.fail(cell, fmt::format("the cell in {} is empty; fill it in, or delete the row",
                                      describeColumn(wanted[k])));
      }
      readings.push_back({readNumeral(cell.text), cell});
      if (readings.back().isNumber()) continue;
      reader.fail(cell, fmt::format("\"{}\" in {} is not a number; {}", shortened(cell.text, 30),
                                    describeColumn(wanted[k]), adviceOnCell(cell.text)));
    }
  }
  return readings;
}

enum class DecimalMark { Unknown, Point, Comma };

/// What the first number that shows a mark says, in any column.
DecimalMark markInAnyColumn(RecordReader reader) {
  while (const auto row = reader.nextRow()) {
    for (const Cell& cell : *row) {
      const Numeral numeral = readNumeral(cell.text);
      const bool endsInDigit = !cell.text.ends_with('.') && !cell.text.ends_with(',');
      if (endsInDigit && numeral.withPoint.has_value() != numeral.withComma.has_value())
        return numeral.withPoint ? DecimalMark::Point : DecimalMark::Comma;
    }
  }
  return DecimalMark::Unknown;
}

/// Whether the points of a column such as 950, 1.250, 12.400 may group thousands. A program that
/// writes three decimals writes them in every cell, and one that drops zeros writes 1.25.
bool mayGroupThousands(std::span<const Reading> readings, std::size_t first, std::size_t stride) {
  constexpr double kThousand = 1000;
  double largestWhole = 0;
  Range pointed{kInfinity, 0};
  bool keepsZeros = false;
  for (std::size_t i = first; i < readings.size(); i += stride) {
    const double size = std::abs(*readings[i].withPoint);
    if (!readings[i].isAmbiguous()) {
      largestWhole = std::max(largestWhole, size);
      continue;
    }
    pointed = {std::min(pointed.lower, size), std::max(pointed.upper, size)};
    keepsZeros = keepsZeros || readings[i].cell.text.ends_with('0');
  }
  if (largestWhole == 0 || largestWhole >= kThousand) return false;
  const bool isNearerAsThousands =
      kThousand * pointed.lower / largestWhole < largestWhole / pointed.upper;
  return keepsZeros || isNearerAsThousands;
}

/// One mark holds for the whole file. "1,234" alone does not tell which.
bool hasDecimalCommas(const Layout& layout, std::span<const Reading> readings, DataDoubts doubts) {
  const auto point = std::ranges::find_if(readings, [](const Reading& r) { return !r.withComma; });
  const auto comma = std::ranges::find_if(readings, [](const Reading& r) { return !r.withPoint; });
  if (point != readings.end() && comma != readings.end()) {
    layout.rows.fail(std::max(point, comma)->cell,
                     fmt::format("the file has both a decimal point ({}) and a decimal comma ({}); "
                                 "use one of them throughout",
                                 shortened(point->cell.text, 30), shortened(comma->cell.text, 30)));
  }
  if (point != readings.end() || comma != readings.end()) return comma != readings.end();
  if (std::ranges::none_of(readings, &Reading::isAmbiguous)) return false;

  const char separator = layout.rows.separator();
  const DecimalMark mark = separator == ',' || doubts == DataDoubts::Ignore
                               ? DecimalMark::Point
                               : markInAnyColumn(layout.rows);
  const std::size_t count = layout.columns.size();
  if (count == 0) return false;
  std::vector<bool> isInDoubt(count, separator == ';' || mark == DecimalMark::Comma);
  // Tabs are what a spreadsheet of any country puts on the clipboard.
  const bool isPasted = separator == '\t' && layout.width > 1;
  for (std::size_t k = 0; k < count && mark == DecimalMark::Unknown; ++k)
    isInDoubt[k] = isInDoubt[k] || isPasted || mayGroupThousands(readings, k, count);
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const Reading& reading = readings[i];
    const bool hasComma = reading.cell.text.find(',') != std::string_view::npos;
    if (!reading.isAmbiguous() || (!hasComma && !isInDoubt[i % count])) continue;
    layout.rows.fail(reading.cell,
                     fmt::format("\"{}\" may mean {} or {}; write the numbers with no thousands "
                                 "separator, or give one of them a fourth decimal",
                                 reading.cell.text, *reading.withPoint, *reading.withComma));
  }
  return false;
}

}  // namespace
}  // namespace bilevel::csv

namespace bilevel {

DataTable readDataTable(std::string_view text, std::span<const DataColumn> wanted,
                        DataDoubts doubts) {
  if (wanted.empty()) return {};
  const csv::Layout layout = csv::findLayout(text, wanted);
  csv::refuseRowOfUnits(layout);
  const std::vector<csv::Reading> readings = csv::readCells(layout, wanted);
  if (readings.empty()) {
    if (layout.header.empty()) throw InputError("the file has no rows of numbers");
    layout.rows.fail(layout.header.front(), "there are no rows of numbers below this header");
  }
  const bool commas = csv::hasDecimalCommas(layout, readings, doubts);
  if (doubts == DataDoubts::Refuse) {
    csv::refuseGapsInOneColumn(layout, wanted.front());
    csv::refuseLabelsLikeComments(layout);
    csv::refuseSummaryRows(layout, commas);
  }
  DataTable table{std::vector<std::vector<double>>(wanted.size())};
  for (std::size_t i = 0; i < readings.size(); ++i) {
    table.columns[i % wanted.size()].push_back(commas ? *readings[i].withComma
                                                      : *readings[i].withPoint);
  }
  return table;
}

std::vector<std::vector<double>> readCsvColumns(std::string_view text,
                                                std::span<const std::string> names) {
  std::vector<DataColumn> wanted;
  for (const std::string& name : names) wanted.push_back({name});
  return readDataTable(text, wanted).columns;
}

}  // namespace bilevel
