#include "core/model/expansion/csv.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <tuple>
#include <unordered_set>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/input_error.h"
#include "core/model/limits.h"
#include "core/model/syntax/characters.h"
#include "core/text.h"

namespace bilevel {
namespace {

struct Cell {
  std::string_view text;  ///< trimmed, and without its quotes
  std::size_t offset = 0;
};

using Record = std::vector<Cell>;

[[noreturn]] void failAtCell(std::string_view text, const Cell& cell, const std::string& message) {
  throw InputError(message, spanAt(text, cell.offset, characterCount(cell.text)));
}

/// Up to the last cell that is not empty.
std::size_t filledWidth(const Record& record) {
  std::size_t width = record.size();
  while (width > 0 && record[width - 1].text.empty()) --width;
  return width;
}

/// Reads records. A space as the separator stands for any run of blanks.
class RecordReader {
 public:
  RecordReader(std::string_view text, char separator) : text_(text), separator_(separator) {}

  [[nodiscard]] char separator() const { return separator_; }

  /// The next record that is not empty.
  std::optional<Record> next() {
    Record record;
    while (at_ < text_.size()) {
      do {
        record.push_back(cell());
      } while (at_++ < text_.size() && text_[at_ - 1] != '\n');
      if (separator_ == ' ') {
        std::erase_if(record, [](const Cell& c) { return c.text.empty(); });
      }
      if (filledWidth(record) > 0) return record;
      record.clear();
    }
    return std::nullopt;
  }

 private:
  Cell cell() {
    at_ = std::min(text_.find_first_not_of(' ', at_), text_.size());
    const std::size_t begin = at_;
    if (text_.substr(at_).starts_with('"')) skipQuoted();
    while (at_ < text_.size() && text_[at_] != separator_ && text_[at_] != '\n') ++at_;
    std::string_view content = trimmed(text_.substr(begin, at_ - begin));
    const bool isQuoted = content.size() >= 2 && content.front() == content.back() &&
                          (content.front() == '"' || content.front() == '\'');
    if (isQuoted) content = trimmed(content.substr(1, content.size() - 2));
    return {content, begin};
  }

  /// A quote that does not end with its cell is plain text, and must not swallow the rows below.
  void skipQuoted() {
    std::size_t close = text_.find('"', at_ + 1);
    while (close != std::string_view::npos && text_.substr(close).starts_with("\"\"")) {
      close = text_.find('"', close + 2);
    }
    if (close == std::string_view::npos) return;
    const char after = close + 1 < text_.size() ? text_[close + 1] : '\n';
    if (after == separator_ || after == '\n' || after == '\r' || after == ' ') at_ = close + 1;
  }

  std::string_view text_;
  char separator_;
  std::size_t at_ = 0;
};

/// How a name is written for a header in any case: "Body mass (kg)" gives "body_mass".
std::string headerKey(std::string_view header) {
  header = header.substr(0, 10 * std::size_t{kLongestName});  // a cell may be megabytes long
  if (header.starts_with('#')) header.remove_prefix(1);
  std::string key = lowerCase(trimmed(header.substr(0, header.find_first_of("(["))));
  std::ranges::replace_if(
      key, [](char c) { return c == ' ' || c == '-'; }, '_');
  return key;
}

/// The cells of `header` that `name` may mean. An exact match excludes the looser ones.
std::vector<int> columnsNamed(const Record& header, const std::string& name) {
  std::vector<int> exact;
  std::vector<int> loose;
  const std::string key = lowerCase(name);
  for (int i = 0; i < header.size(); ++i) {
    if (header[i].text == name) exact.push_back(i);
    if (headerKey(header[i].text) == key) loose.push_back(i);
  }
  return exact.empty() ? loose : exact;
}

/// For how many of `names` there is such a cell.
std::ptrdiff_t countNamed(const Record& header, std::span<const std::string> names) {
  std::unordered_set<std::string> keys;
  for (const Cell& cell : header) keys.insert(headerKey(cell.text));
  return std::ranges::count_if(
      names, [&](const std::string& name) { return keys.contains(lowerCase(name)); });
}

struct Header {
  Record cells;
  RecordReader rest;
  std::ptrdiff_t namesFound = 0;
};

std::optional<Header> findHeader(std::string_view text, std::span<const std::string> names) {
  constexpr int kMostTitleRows = 50;
  std::optional<Header> best;
  const auto rank = [](const Header& h) {
    return std::tuple(h.namesFound, h.rest.separator() != ' ', h.namesFound > 0, h.cells.size());
  };
  // With a single column the tab wins, so that a comma is a decimal mark.
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    RecordReader reader(text, separator);
    for (int row = 0; row <= kMostTitleRows; ++row) {
      auto record = reader.next();
      if (!record) break;
      if (record->size() > kMostDataColumns) continue;
      if (separator == ' ' && record->size() > 1 && record->front().text == "#")
        record->erase(record->begin());
      Header header{std::move(*record), reader};
      header.namesFound = countNamed(header.cells, names);
      if (!best || rank(header) > rank(*best)) best = std::move(header);
    }
  }
  return best;
}

int columnOf(std::string_view text, const Record& header, const std::string& name) {
  const std::vector<int> columns = columnsNamed(header, name);
  if (columns.size() > 1) {
    failAtCell(text, header[columns[1]],
               fmt::format("two columns are headed \"{}\"; rename one of them", name));
  }
  if (!columns.empty()) return columns[0];
  std::vector<std::string> found;
  for (const Cell& cell : header) {
    if (found.size() < 12) found.push_back('"' + shortened(cell.text, 24) + '"');
  }
  throw InputError(fmt::format("no column is headed \"{}\"; the header seems to hold {}", name,
                               listInWords(found)));
}

/// With a plain minus sign, and without a plus or the spaces and apostrophes that group digits.
std::string plainNumeral(std::string_view cell) {
  std::string numeral;
  if (cell.starts_with('+')) cell.remove_prefix(1);
  while (!cell.empty()) {
    const auto [code, length] = firstCharacter(cell);
    cell.remove_prefix(length);
    const bool separates =
        std::u32string_view(U" \u00A0\u202F\u2009'’").find(code) != std::u32string_view::npos;
    const bool groups = separates && !numeral.empty() &&
                        std::min(cell.find_first_not_of("0123456789"), cell.size()) == 3;
    if (!groups)
      appendCharacter(numeral,
                      syntax::isSubscriptDigit(code) ? code : syntax::plainCharacter(code));
  }
  return numeral;
}

/// Whether `mark` may stand between the thousands of `whole`, as in "-12,345,678".
bool groupsThousands(std::string_view whole, char mark) {
  if (whole.starts_with('-')) whole.remove_prefix(1);
  const std::size_t first = whole.find(mark);
  if (first == 0 || first > 3 || whole[0] == '0' || (whole.size() - first) % 4 != 0) return false;
  for (std::size_t i = first; i < whole.size(); ++i) {
    const bool isDigit = whole[i] >= '0' && whole[i] <= '9';
    if ((i - first) % 4 == 0 ? whole[i] != mark : !isDigit) return false;
  }
  return true;
}

std::optional<double> numberWithMark(std::string numeral, char decimalMark) {
  const char otherMark = decimalMark == '.' ? ',' : '.';
  if (numeral.find(otherMark) != std::string::npos) {
    const std::size_t point = numeral.find(decimalMark);
    if (!groupsThousands(std::string_view(numeral).substr(0, point), otherMark) ||
        numeral.find(otherMark, point) != std::string::npos) {
      return std::nullopt;
    }
    std::erase(numeral, otherMark);
  }
  std::ranges::replace(numeral, decimalMark, '.');
  double value = 0;
  const char* end = numeral.data() + numeral.size();
  const auto [stop, error] = std::from_chars(numeral.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

/// A cell's value if the decimal mark is a point, and if it is a comma.
struct Reading {
  Cell cell;
  std::optional<double> withPoint;
  std::optional<double> withComma;
};

/// A comment, or the fence around a table that was copied from Markdown.
bool isRemark(const Record& record) {
  const std::string_view first = record.front().text;
  return first == "#" || first.starts_with("# ") || first.starts_with("```");
}

std::vector<Reading> readCells(std::string_view text, Header header,
                               std::span<const std::string> names) {
  std::vector<int> columns;
  for (const std::string& name : names) columns.push_back(columnOf(text, header.cells, name));
  std::vector<Reading> readings;
  while (const auto record = header.rest.next()) {
    if (isRemark(*record)) continue;
    if (readings.size() >= kMostDataCells) {
      failAtCell(text, record->front(),
                 fmt::format("more numbers than the limit of {} for a data file", kMostDataCells));
    }
    if (header.rest.separator() == ' ' && record->size() != header.cells.size()) {
      failAtCell(text, record->front(),
                 "the blanks give this row another number of cells than the header; separate the "
                 "cells with commas or semicolons");
    }
    if (filledWidth(*record) > header.cells.size()) {
      failAtCell(text, (*record)[header.cells.size()],
                 "this row has more cells than the header; if its numbers have decimal commas, "
                 "separate the cells with semicolons");
    }
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const Cell cell =
          columns[k] < record->size() ? (*record)[columns[k]] : Cell{"", record->back().offset};
      if (cell.text.empty()) {
        failAtCell(text, cell,
                   fmt::format("the cell in column \"{}\" is empty; fill it in, or delete the row",
                               names[k]));
      }
      const std::string numeral = plainNumeral(cell.text);
      readings.push_back({cell, numberWithMark(numeral, '.'), numberWithMark(numeral, ',')});
      if (!readings.back().withPoint && !readings.back().withComma) {
        failAtCell(
            text, cell,
            fmt::format("\"{}\" in column \"{}\" is not a number; correct it, or delete the row",
                        shortened(cell.text, 30), names[k]));
      }
    }
  }
  return readings;
}

/// One mark holds for the whole file. "1,234" alone does not tell which.
bool hasDecimalCommas(std::string_view text, std::span<const Reading> readings, char separator) {
  const auto point = std::ranges::find_if(readings, [](const Reading& r) { return !r.withComma; });
  const auto comma = std::ranges::find_if(readings, [](const Reading& r) { return !r.withPoint; });
  if (point != readings.end() && comma != readings.end()) {
    failAtCell(text, std::max(point, comma)->cell,
               fmt::format("the file has both a decimal point ({}) and a decimal comma ({}); use "
                           "one of them throughout",
                           point->cell.text, comma->cell.text));
  }
  if (point != readings.end() || comma != readings.end()) return comma != readings.end();
  for (const Reading& reading : readings) {
    const bool isUsual = separator != ';' && reading.cell.text.find(',') == std::string_view::npos;
    if (reading.withPoint == reading.withComma || isUsual) continue;
    failAtCell(text, reading.cell,
               fmt::format("\"{}\" may mean {} or {}; write the numbers with no thousands "
                           "separator, or give one of them a fourth decimal",
                           reading.cell.text, *reading.withPoint, *reading.withComma));
  }
  return false;
}

}  // namespace

std::vector<std::vector<double>> readCsvColumns(std::string_view text,
                                                std::span<const std::string> names) {
  const auto header = findHeader(text, names);
  if (!header) throw InputError("the file is empty; it needs a header and rows of numbers");
  const std::vector<Reading> readings = readCells(text, *header, names);
  if (readings.empty()) failAtCell(text, header->cells[0], "there are no rows below this header");
  const bool commas = hasDecimalCommas(text, readings, header->rest.separator());
  std::vector<std::vector<double>> columns(names.size());
  for (std::size_t i = 0; i < readings.size(); ++i) {
    columns[i % names.size()].push_back(commas ? *readings[i].withComma : *readings[i].withPoint);
  }
  return columns;
}

}  // namespace bilevel
