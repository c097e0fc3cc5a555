#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Splits the text of a data file into rows and cells.
namespace bilevel::csv {

struct Cell {
  std::string_view text;  ///< trimmed, and without its quotes
  std::size_t offset = 0;
  bool isQuoted = false;
};

using Record = std::vector<Cell>;

/// Up to the last cell that is not empty.
std::size_t filledWidth(const Record& record);

/// A comment, or the fence around a table that was copied from Markdown.
bool isRemark(const Record& record);

/// A position in the text; a copy reads on from the same place. A space as the separator stands for
/// any run of blanks.
class RecordReader {
 public:
  RecordReader(std::string_view text, char separator) : text_(text), separator_(separator) {}

  [[nodiscard]] char separator() const { return separator_; }
  [[nodiscard]] RecordReader withSeparator(char separator) const;

  /// The next record, which has at least one cell. It may be empty.
  std::optional<Record> nextLine();
  /// The next record that is not empty.
  std::optional<Record> nextFilled();
  /// The next record that is neither empty nor a remark.
  std::optional<Record> nextRow();

  /// Throws InputError at that cell.
  [[noreturn]] void fail(const Cell& cell, const std::string& message) const;

 private:
  Cell cell();
  void skipQuoted();

  std::string_view text_;
  char separator_;
  std::size_t at_ = 0;
};

}  // namespace bilevel::csv
