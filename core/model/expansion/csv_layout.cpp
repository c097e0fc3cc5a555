#include "core/model/expansion/csv_layout.h"

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include <fmt/core.h>

#include "core/io/input_error.h"
#include "core/io/utf8.h"
#include "core/model/expansion/csv_numbers.h"
#include "core/model/limits.h"
#include "core/point.h"
#include "core/text.h"

namespace bilevel::csv {
namespace {

constexpr int kMostTitleRows = 50;
/// Enough that the titles are the minority.
constexpr int kSampledRows = 120;

const std::string& headingOf(const DataColumn& column) {
  return column.heading.empty() ? column.name : column.heading;
}

/// The ways to write a heading, strictest first. "Body.mass (kg)" has itself, "body.mass (kg)",
/// "body.mass" and "body_mass".
using Spellings = std::array<std::string, 4>;

Spellings spellingsOf(std::string_view heading) {
  heading = heading.substr(0, 10 * std::size_t{kLongestName});  // a cell may be megabytes long
  const std::string_view bare = heading.substr(heading.starts_with('#') ? 1 : 0);
  std::string key = lowerCase(trimmed(bare.substr(0, bare.find_first_of("(["))));
  std::ranges::replace_if(
      key, [](char c) { return c == ' ' || c == '-'; }, '_');
  std::string undotted;
  for (const char c : key) {
    if (c != '.' && c != '_') {
      undotted += c;
    } else if (!undotted.ends_with('_')) {
      undotted += '_';
    }
  }
  if (undotted.ends_with('_')) undotted.pop_back();
  return {std::string(heading), lowerCase(heading), std::move(key), std::move(undotted)};
}

/// The cells of `header` that `heading` may mean. A stricter match excludes the looser ones.
std::vector<int> columnsHeaded(std::span<const Spellings> header, const std::string& heading) {
  const std::string lowered = lowerCase(heading);
  std::vector<int> columns;
  for (std::size_t way = 0; way < Spellings().size() && columns.empty(); ++way) {
    for (int i = 0; i < std::ssize(header); ++i) {
      if (header[i][way] == (way == 0 ? heading : lowered)) columns.push_back(i);
    }
  }
  return columns;
}

/// How many of the lowered `headings` a row holds in any spelling, and how many with their dots.
std::pair<int, int> countHeadings(const Record& row, std::span<const std::string> headings) {
  std::unordered_map<std::string, bool> isStrict;
  for (const Cell& cell : row) {
    const Spellings spellings = spellingsOf(cell.text);
    isStrict[spellings[1]] = isStrict[spellings[2]] = true;
    isStrict.try_emplace(spellings[3], false);
  }
  std::pair<int, int> counts;
  for (const std::string& heading : headings) {
    const auto found = isStrict.find(heading);
    if (found == isStrict.end()) continue;
    ++counts.first;
    if (found->second) ++counts.second;
  }
  return counts;
}

/// As gnuplot writes a header: "# t y".
void dropHashMark(Record& header, char separator) {
  if (separator == ' ' && header.size() > 1 && header.front().text == "#")
    header.erase(header.begin());
}

std::optional<Layout> layoutByHeadings(std::string_view text,
                                       std::span<const std::string> headings) {
  std::optional<Layout> best;
  std::tuple<std::pair<int, int>, bool, std::size_t> bestRank;
  // With a single column the tab wins, so that a comma is a decimal mark.
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    RecordReader reader(text, separator);
    for (int row = 0; row <= kMostTitleRows; ++row) {
      auto record = reader.nextFilled();
      if (!record) break;
      if (record->size() > kMostDataColumns) continue;
      dropHashMark(*record, separator);
      const std::tuple rank(countHeadings(*record, headings), separator != ' ', record->size());
      if (std::get<0>(rank).first == 0 || rank <= bestRank) continue;
      bestRank = rank;
      best = Layout{reader, *record, record->size()};
    }
  }
  return best;
}

std::vector<Record> sampleRows(RecordReader reader) {
  std::vector<Record> rows;
  while (std::ssize(rows) < kSampledRows) {
    auto row = reader.nextRow();
    if (!row) break;
    if (row->size() <= kMostDataColumns) rows.push_back(std::move(*row));
  }
  return rows;
}

bool holdsNumber(const Record& row) {
  return std::ranges::any_of(row, [](const Cell& cell) { return standsForNumber(cell.text); });
}

/// In how many of the first rows `separator` sets a number apart from another cell.
std::ptrdiff_t rowsSplitBy(std::string_view text, char separator) {
  return std::ranges::count_if(sampleRows({text, separator}), [&](const Record& row) {
    const bool followsComma = separator == ' ' && std::ranges::any_of(row, [](const Cell& cell) {
                                return cell.text.ends_with(',') || cell.text.starts_with(',');
                              });
    return row.size() > 1 && !followsComma && holdsNumber(row);
  });
}

/// "1,5" is two cells or one number. A header tells which, and so does a row with no comma.
bool isOneColumnWithCommas(std::string_view text) {
  const RecordReader reader(text, '\t');
  const std::vector<Record> lines = sampleRows(reader);
  const auto isValue = [](const Record& line) { return isNumber(line[0].text); };
  const auto hasComma = [](const Record& line) {
    return line[0].text.find(',') != std::string_view::npos;
  };
  const auto first = std::ranges::find_if(lines, isValue);
  if (first == lines.end() || !std::all_of(first, lines.end(), isValue)) return false;
  if (first != lines.begin()) return !hasComma(*std::prev(first));
  if (!std::ranges::all_of(lines, hasComma)) return true;
  if (!std::ranges::all_of(lines, [](const Record& line) {
        return readNumeral(line[0].text).withComma.has_value();
      }))
    return false;
  reader.fail(lines[0][0],
              fmt::format("\"{}\" may be one number or two cells; give the file a header",
                          shortened(lines[0][0].text, 30)));
}

/// Commas and blanks also stand inside numbers, so the other separators go first.
char separatorByShape(std::string_view text) {
  const std::ptrdiff_t byCommas = rowsSplitBy(text, ',');
  const std::ptrdiff_t byBlanks = rowsSplitBy(text, ' ');
  for (const char separator : {'\t', ';', '|'}) {
    if (2 * rowsSplitBy(text, separator) > std::max(byCommas, byBlanks)) return separator;
  }
  const std::vector<Record> lines = sampleRows({text, '\t'});
  const auto single = std::ranges::count_if(lines, [](const Record& line) {
    return isNumber(line[0].text) && line[0].text.find_first_of(", ") == std::string_view::npos;
  });
  if (single > std::max(byCommas, byBlanks) || byCommas + byBlanks == 0) return '\t';
  if (byCommas != byBlanks) return byCommas > byBlanks ? ',' : ' ';
  // Both split "1,5 2,5" and "3 May,7,8".
  const Record last = sampleRows({text, ' '}).back();
  return std::ranges::all_of(last, [](const Cell& cell) { return isNumber(cell.text); }) ? ' '
                                                                                         : ',';
}

std::string_view textAt(const Record& row, int column) {
  return column < std::ssize(row) ? row[column].text : std::string_view();
}

/// Whether `row` is no title and no header, judged by its `columns` and by the row below it.
bool beginsData(const Record& row, const std::optional<Record>& below,
                std::span<const int> columns) {
  if (columns.empty()) return holdsNumber(row) && standsForNumber(row.back().text);
  const bool isShort = below && filledWidth(row) < filledWidth(*below);
  const bool opensWithNumber = isNumber(row[0].text) && !row[0].isQuoted;
  if (opensWithNumber) return true;
  return std::ranges::any_of(columns, [&](int column) {
    const std::string_view text = textAt(row, column);
    if (!isNumber(text)) return !isShort && standsForNumber(text);
    // A program that quotes its headings does not quote its numbers.
    return !row[column].isQuoted || !below || column >= std::ssize(*below) ||
           (*below)[column].isQuoted || !isNumber((*below)[column].text);
  });
}

/// Headings may be numbers, as in "dose,10,20" or "country,2019,2020".
void refuseNumericHeader(const RecordReader& reader, const DataColumn& wanted) {
  constexpr Range kYears{1900, 2100};
  const std::vector<Record> rows = sampleRows(reader);
  const int column = wanted.number - 1;
  if (rows.size() < 2 || isNumber(rows[0][0].text) || !isNumber(textAt(rows[0], column))) return;
  const auto holdsYear = [&](const Record& row) {
    const std::string_view text = textAt(row, column);
    return text.size() == 4 && kYears.contains(readNumeral(text).withPoint.value_or(0));
  };
  const bool headsNumbers = isNumber(rows[1][0].text) && !standsForNumber(rows[0][0].text);
  if (!headsNumbers && !(holdsYear(rows[0]) && std::ranges::count_if(rows, holdsYear) == 1)) return;
  reader.fail(rows[0][column],
              fmt::format("this row may be a header or data; ask for the column by its heading, as "
                          "in {} = \"{}\", or put a header of words above the row",
                          wanted.name, rows[0][column].text));
}

/// The header is the last row above the data.
Layout layoutByShape(std::string_view text, char separator, std::span<const int> columns) {
  Layout layout{{text, separator}};
  RecordReader reader = layout.rows;
  for (int title = 0; title <= kMostTitleRows; ++title) {
    auto row = reader.nextRow();
    if (!row) break;
    layout.width = row->size();
    if (beginsData(*row, RecordReader(reader).nextRow(), columns)) break;
    layout.header = std::move(*row);
    layout.rows = reader;
  }
  return layout;
}

/// R's write.table begins each row with its name, and gives that column no heading. A number that a
/// decimal comma or a blank has split also leaves one cell too many, so there the names need
/// quotes.
bool hasRowNames(RecordReader reader, std::size_t headings) {
  const bool needsQuotes =
      reader.separator() == ',' || (reader.separator() == ' ' && headings == 1);
  std::unordered_set<std::string_view> names;
  bool fillsLastCell = false;
  while (const auto row = reader.nextRow()) {
    const Cell& name = row->front();
    if (row->size() != headings + 1 || !names.insert(name.text).second) return false;
    const bool isName = !isNumber(name.text) || name.text == std::to_string(names.size());
    if (!name.isQuoted && (needsQuotes || !isName)) return false;
    fillsLastCell = fillsLastCell || !row->back().text.empty();
  }
  return fillsLastCell;
}

void allowForRowNames(Layout& layout) {
  const std::size_t headings = layout.header.size();
  // A single heading shows no separator.
  const std::string separators = headings == 1 ? "\t;, " : std::string(1, layout.rows.separator());
  for (const char separator : separators) {
    if (headings == 0 || !hasRowNames(layout.rows.withSeparator(separator), headings)) continue;
    layout.rows = layout.rows.withSeparator(separator);
    layout.header.insert(layout.header.begin(), Cell{"", layout.header.front().offset});
    layout.width = layout.header.size();
    return;
  }
}

[[noreturn]] void failMissingHeading(const Record& header, const DataColumn& column) {
  constexpr std::size_t kMostListed = 12;
  std::vector<std::string> found;
  std::string_view example;
  for (const Cell& cell : header) {
    if (cell.text.empty() || found.size() == kMostListed) continue;
    if (found.empty()) example = cell.text;
    found.push_back(fmt::format("\"{}\"", shortened(cell.text, 24)));
  }
  if (found.empty()) {
    throw InputError(
        fmt::format("no column is headed \"{}\", as the file seems to have no header; "
                    "ask for the column by its number, as in {} = 1",
                    headingOf(column), column.name));
  }
  throw InputError(
      fmt::format("no column is headed \"{}\"; the header seems to hold {}; choose one "
                  "by its heading or its number, as in {} = \"{}\"",
                  headingOf(column), listInWords(found), column.name, shortened(example, 60)));
}

int columnOf(const Layout& layout, std::span<const Spellings> header, const DataColumn& column) {
  if (column.number > static_cast<int>(layout.width)) {
    throw InputError(fmt::format("there is no column {} for {}; the rows have {} cell{}",
                                 column.number, column.name, layout.width,
                                 layout.width == 1 ? "" : "s"));
  }
  if (column.number > 0) return column.number - 1;
  const std::vector<int> columns = columnsHeaded(header, headingOf(column));
  if (columns.empty()) failMissingHeading(layout.header, column);
  if (columns.size() > 1) {
    layout.rows.fail(layout.header[columns[1]],
                     fmt::format("two columns are headed \"{}\"; rename one of them, or choose one "
                                 "by its number, as in {} = {}",
                                 headingOf(column), column.name, columns[0] + 1));
  }
  return columns[0];
}

Layout layoutByNumbers(std::string_view text, std::span<const DataColumn> wanted) {
  std::vector<int> columns;
  for (const DataColumn& column : wanted) columns.push_back(column.number - 1);
  char separator = separatorByShape(text);
  if (separator == ',' && std::ranges::max(columns) == 0 && isOneColumnWithCommas(text))
    separator = '\t';
  Layout layout = layoutByShape(text, separator, columns);
  for (std::size_t k = 0; k < wanted.size() && layout.header.empty(); ++k)
    refuseNumericHeader(layout.rows, wanted[k]);
  if (separator != ' ') layout.width = std::max(layout.width, layout.header.size());
  // A header that is shorter than the rows shows that decimal commas have split them.
  if (separator == ',' && layout.header.size() > 1) layout.width = layout.header.size();
  return layout;
}

}  // namespace

Layout findLayout(std::string_view text, std::span<const DataColumn> wanted) {
  if (!RecordReader(text, ',').nextFilled())
    throw InputError("the file is empty; it needs a header and rows of numbers");
  std::vector<std::string> headings;
  for (const DataColumn& column : wanted) {
    if (column.number <= 0) headings.push_back(lowerCase(headingOf(column)));
  }
  auto layout = headings.empty() ? layoutByNumbers(text, wanted) : layoutByHeadings(text, headings);
  if (!layout) {
    failMissingHeading(
        layoutByShape(text, separatorByShape(text), {}).header,
        *std::ranges::find_if(wanted, [](const DataColumn& column) { return column.number <= 0; }));
  }
  allowForRowNames(*layout);
  std::vector<Spellings> header;
  for (std::size_t i = 0; i < layout->header.size() && !headings.empty(); ++i)
    header.push_back(spellingsOf(layout->header[i].text));
  for (const DataColumn& column : wanted)
    layout->columns.push_back(columnOf(*layout, header, column));
  return std::move(*layout);
}

std::string describeColumn(const DataColumn& column) {
  return column.number > 0 ? fmt::format("column {}", column.number)
                           : fmt::format("column \"{}\"", headingOf(column));
}

}  // namespace bilevel::csv
