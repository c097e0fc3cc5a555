#pragma once

#include <optional>
#include <string>
#include <string_view>

// The number in one cell of a data file.
namespace bilevel::csv {

/// A cell's value if the decimal mark is a point, and if it is a comma.
struct Numeral {
  std::optional<double> withPoint;
  std::optional<double> withComma;

  [[nodiscard]] bool isNumber() const { return withPoint || withComma; }
  /// As "1.250" is.
  [[nodiscard]] bool isAmbiguous() const {
    return withPoint && withComma && *withPoint != *withComma;
  }
};

Numeral readNumeral(std::string_view cell);

inline bool isNumber(std::string_view cell) { return readNumeral(cell).isNumber(); }

/// A number, or what stands in the place of one: "NA", "12.5%" or "$7.00". No heading does.
bool standsForNumber(std::string_view cell);

/// What to do about a cell that is no number.
std::string adviceOnCell(std::string_view cell);

}  // namespace bilevel::csv
