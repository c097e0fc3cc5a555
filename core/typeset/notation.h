#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/expression/graph.h"
#include "core/typeset/typeset.h"

namespace bilevel {

/// A typeset part of a formula, with what its neighbours need to know.
struct Phrase {
  /// How tightly it holds together.
  enum class Binding : std::uint8_t { Sum, Product, Power, Atom };

  std::string markup;
  int width = 0;  ///< roughly, in characters
  Binding binding = Binding::Atom;
  bool isNegative = false;     ///< begins with a minus sign
  bool beginsNumeral = false;  ///< so it cannot follow a factor without a dot
  bool isNumeral = false;
  bool endsOpen = false;  ///< in a divisor or a ∑, which would seem to take in a following factor
  bool isCut = false;     ///< ends in an ellipsis, which stands for further terms too
};

/// Builds formulas in one markup, with the brackets that their structure needs.
class Notation {
 public:
  explicit Notation(Markup markup) : isLatex_(markup == Markup::Latex) {}

  [[nodiscard]] Phrase number(double value, int digits = 6) const;
  /// "x1", "x_1" and "x[1]" all get a subscript, and "alpha" becomes its letter.
  [[nodiscard]] Phrase name(std::string_view name, std::span<const Phrase> indices = {}) const;
  [[nodiscard]] Phrase ellipsis() const;
  /// Upright words.
  [[nodiscard]] Phrase words(std::string_view text) const;

  [[nodiscard]] Phrase unary(Op op, Phrase operand) const;
  [[nodiscard]] Phrase binary(Op op, Phrase left, Phrase right) const;
  [[nodiscard]] Phrase call(std::string_view function, std::span<const Phrase> arguments) const;
  [[nodiscard]] Phrase norm(const Phrase& inside) const;
  /// ∑, ∏, min or max, with `below` under it if that is given.
  [[nodiscard]] Phrase reduction(Op op, Phrase body, const Phrase& below = {}) const;
  [[nodiscard]] Phrase reduction(Op op, const Phrase& index, const Phrase& from, const Phrase& to,
                                 Phrase body) const;

  /// `sign` is one of "≤", "≥", "=" and "∈".
  [[nodiscard]] Phrase related(const Phrase& left, std::string_view sign,
                               const Phrase& right) const;
  [[nodiscard]] Phrase forAll(const Phrase& indexSet) const;
  /// With commas; a long list is cut short.
  [[nodiscard]] Phrase list(std::span<const Phrase> items) const;
  /// `open` and `close` are brackets of any kind, or bars.
  [[nodiscard]] Phrase enclosed(char open, const Phrase& inside, char close) const;
  /// Side by side, with a wide space.
  [[nodiscard]] Phrase beside(const Phrase& left, const Phrase& right) const;

 private:
  [[nodiscard]] std::string pick(std::string_view html, std::string_view latex) const;
  [[nodiscard]] std::string stem(std::string_view letters) const;
  [[nodiscard]] std::string lowered(const std::string& markup) const;
  [[nodiscard]] std::string raised(const std::string& markup) const;
  [[nodiscard]] Phrase bracketedIf(bool needed, Phrase phrase) const;
  [[nodiscard]] Phrase appended(Phrase left, std::string_view sign, const Phrase& right) const;
  [[nodiscard]] Phrase prefixed(Op op, const Phrase& limits, Phrase body) const;
  [[nodiscard]] Phrase product(Phrase left, Phrase right) const;
  [[nodiscard]] Phrase quotient(Phrase left, Phrase right) const;
  [[nodiscard]] Phrase power(Phrase base, const Phrase& exponent) const;

  bool isLatex_;
};

}  // namespace bilevel
