#pragma once

#include <span>
#include <string>

namespace bilevel {

/// A number for people to read, such as "0.25", "-1.5e-07" or "undefined", in any locale.
std::string formatNumber(double value, int digits = 6);

/// The significant digits, at least six, at which two numbers read differently.
int digitsToTellApart(double a, double b);

/// "a", "a and b", "a, b and c".
std::string listInWords(std::span<const std::string> items);

}  // namespace bilevel
