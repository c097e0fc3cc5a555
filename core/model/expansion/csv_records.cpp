#include "core/model/expansion/csv_records.h"

#include <algorithm>

#include "core/io/input_error.h"
#include "core/io/utf8.h"

namespace bilevel::csv {

std::size_t filledWidth(const Record& record) {
  std::size_t width = record.size();
  while (width > 0 && record[width - 1].text.empty()) --width;
  return width;
}

bool isRemark(const Record& record) {
  const std::string_view first = record.front().text;
  return first == "#" || first.starts_with("# ") || first.starts_with("```");
}

RecordReader RecordReader::withSeparator(char separator) const {
  RecordReader reader = *this;
  reader.separator_ = separator;
  return reader;
}

std::optional<Record> RecordReader::nextLine() {
  if (at_ >= text_.size()) return std::nullopt;
  const std::size_t begin = at_;
  Record record;
  do {
    const Cell next = cell();
    if (separator_ != ' ' || !next.text.empty() || next.isQuoted) record.push_back(next);
  } while (at_++ < text_.size() && text_[at_ - 1] != '\n');
  if (record.empty()) record.push_back({"", begin});
  return record;
}

std::optional<Record> RecordReader::nextFilled() {
  auto record = nextLine();
  while (record && filledWidth(*record) == 0) record = nextLine();
  return record;
}

std::optional<Record> RecordReader::nextRow() {
  auto record = nextFilled();
  while (record && isRemark(*record)) record = nextFilled();
  return record;
}

void RecordReader::fail(const Cell& cell, const std::string& message) const {
  throw InputError(message, spanAt(text_, cell.offset, characterCount(cell.text)));
}

Cell RecordReader::cell() {
  at_ = std::min(text_.find_first_not_of(' ', at_), text_.size());
  const std::size_t begin = at_;
  if (text_.substr(at_).starts_with('"')) skipQuoted();
  const std::size_t quotedLength = at_ - begin;
  while (at_ < text_.size() && text_[at_] != separator_ && text_[at_] != '\n') ++at_;
  std::string_view content = trimmed(text_.substr(begin, at_ - begin));
  // `"a" "b"` is no quoted cell, but two cells under another separator.
  const bool isQuoted = content.size() >= 2 && content.front() == content.back() &&
                        (content.front() == '"' || content.front() == '\'') &&
                        (quotedLength == 0 || quotedLength == content.size());
  if (isQuoted) content = trimmed(content.substr(1, content.size() - 2));
  return {content, begin, isQuoted};
}

/// A quote that does not end with its cell is plain text, and must not swallow the rows below.
/// Inside a cell a quote is doubled; between blanks R writes it as \".
void RecordReader::skipQuoted() {
  std::size_t close = text_.find('"', at_ + 1);
  while (close != std::string_view::npos) {
    const bool isEscaped = separator_ == ' ' && text_[close - 1] == '\\';
    if (!isEscaped && !text_.substr(close).starts_with("\"\"")) break;
    close = text_.find('"', close + (isEscaped ? 1 : 2));
  }
  if (close == std::string_view::npos) return;
  const char after = close + 1 < text_.size() ? text_[close + 1] : '\n';
  if (after == separator_ || after == '\n' || after == '\r' || after == ' ') at_ = close + 1;
}

}  // namespace bilevel::csv
