#include "core/model/expansion/csv_numbers.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/syntax/characters.h"
#include "core/text.h"

namespace bilevel::csv {
namespace {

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

/// How R, pandas, spreadsheets, databases and people write that a value is missing.
bool marksMissingValue(std::string_view cell) {
  constexpr std::array<std::string_view, 15> kMarks = {"na",  "n/a",  "n.a.", "#n/a",    "<na>",
                                                       "nan", "null", "none", "missing", "?",
                                                       ".",   "..",   "-",    "–",       "—"};
  constexpr std::size_t kLongestMark = 8;
  return cell.size() <= kLongestMark && std::ranges::find(kMarks, lowerCase(cell)) != kMarks.end();
}

/// A number with something around it, as in "$7.00" or "12.5 %".
struct DressedNumber {
  std::string_view before;
  std::string_view number;
  std::string_view after;

  [[nodiscard]] bool has(std::string_view sign) const {
    return before.find(sign) != std::string_view::npos ||
           after.find(sign) != std::string_view::npos;
  }
  [[nodiscard]] std::optional<std::string_view> currency() const {
    for (const std::string_view sign : {"$", "€", "£", "¥", "₹", "USD", "EUR", "GBP", "CHF"}) {
      if (has(sign)) return sign;
    }
    return std::nullopt;
  }
};

std::optional<DressedNumber> undress(std::string_view cell) {
  constexpr std::size_t kLongestCell = 40;
  const std::size_t first = cell.find_first_of("0123456789");
  if (first == std::string_view::npos || cell.size() > kLongestCell) return std::nullopt;
  const std::size_t begin = first > 0 && cell[first - 1] == '.' ? first - 1 : first;
  std::size_t end = cell.size();
  while (end > first &&
         !(syntax::isDigit(cell[end - 1]) && isNumber(cell.substr(begin, end - begin))))
    --end;
  if (end == first) return std::nullopt;
  return DressedNumber{trimmed(cell.substr(0, begin)), cell.substr(begin, end - begin),
                       trimmed(cell.substr(end))};
}

bool isSign(std::string_view text) { return text == "-" || text == "−"; }

/// Such as "kg", "°C" or "m/s^2"; not the rest of a date or of a range.
bool looksLikeUnit(std::string_view text) {
  const char32_t first = firstCharacter(text).code;
  return syntax::isLetter(syntax::plainCharacter(first)) || first == U'°' || first == U'‰';
}

}  // namespace

Numeral readNumeral(std::string_view cell) {
  const std::string numeral = plainNumeral(cell);
  return {numberWithMark(numeral, '.'), numberWithMark(numeral, ',')};
}

bool standsForNumber(std::string_view cell) {
  const bool isInfinite = cell.size() <= 4 && lowerCase(cell).ends_with("inf");
  if (isNumber(cell) || marksMissingValue(cell) || isInfinite) return true;
  const auto dressed = undress(cell);
  return dressed && (dressed->before.empty() || !looksLikeUnit(dressed->before));
}

std::string adviceOnCell(std::string_view cell) {
  constexpr const char* kReformat = "in a spreadsheet, give the column a plain number format";
  if (marksMissingValue(cell)) return "it marks a missing value, so fill it in, or delete the row";
  if (const auto dressed = undress(cell)) {
    const auto& [before, number, after] = *dressed;
    const bool isBracketed = dressed->has("(") && dressed->has(")");
    const bool isNegative = isBracketed || before.find('-') != std::string_view::npos ||
                            before.find("−") != std::string_view::npos;
    const std::string plain = fmt::format("{}{}", isNegative ? "-" : "", number);
    const bool isBare = before.empty() || isSign(before);
    if (isBare && after == "%") {
      const Numeral numeral = readNumeral(plain);
      const bool hasComma = !numeral.withPoint;
      std::string share =
          formatNumber((hasComma ? *numeral.withComma : *numeral.withPoint) / 100, 12);
      if (hasComma) std::ranges::replace(share, '.', ',');
      return fmt::format("write {} for the share, or {} with the % in the heading; {}", share,
                         plain, kReformat);
    }
    if (const auto currency = dressed->currency())
      return fmt::format("write {}, with the {} in the heading; {}", plain, *currency, kReformat);
    if (before == "(" && after == ")")
      return fmt::format("if the brackets mean a negative amount, write {}", plain);
    if (isBare && looksLikeUnit(after))
      return fmt::format("write {}, with the unit {} in the heading", plain, after);
  }
  return "correct it, or delete the row";
}

}  // namespace bilevel::csv
