#include "core/typeset/notation.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "core/expression/formula.h"
#include "core/io/utf8.h"
#include "core/text.h"
#include "core/typeset/escape.h"

namespace bilevel {
namespace {

using Binding = Phrase::Binding;

/// A sum, product or list that has grown this wide takes no more items.
constexpr int kWidestPhrase = 160;

std::string_view greekLetter(std::string_view name) {
  static const std::map<std::string_view, std::string_view> letters = {
      {"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"}, {"delta", "δ"}, {"epsilon", "ε"},
      {"zeta", "ζ"},  {"eta", "η"},   {"theta", "θ"}, {"kappa", "κ"}, {"lambda", "λ"},
      {"mu", "μ"},    {"nu", "ν"},    {"xi", "ξ"},    {"pi", "π"},    {"rho", "ρ"},
      {"sigma", "σ"}, {"tau", "τ"},   {"phi", "φ"},   {"chi", "χ"},   {"psi", "ψ"},
      {"omega", "ω"}, {"Gamma", "Γ"}, {"Delta", "Δ"}, {"Theta", "Θ"}, {"Lambda", "Λ"},
      {"Sigma", "Σ"}, {"Phi", "Φ"},   {"Psi", "Ψ"},   {"Omega", "Ω"}};
  const auto found = letters.find(name);
  return found == letters.end() ? name : found->second;
}

std::string_view functionName(Op op) {
  const auto functions = formulaFunctions();
  const auto found = std::ranges::find(functions, op, &FormulaFunction::op);
  return found == functions.end() ? "sign" : found->name;
}

/// An exponent or an index is set with no spaces.
std::string tightened(std::string html) {
  std::erase(html, ' ');
  return html;
}

}  // namespace

std::string Notation::pick(std::string_view html, std::string_view latex) const {
  return std::string(isLatex_ ? latex : html);
}

std::string Notation::lowered(const std::string& markup) const {
  return isLatex_ ? "_{" + markup + '}' : "<sub>" + tightened(markup) + "</sub>";
}

std::string Notation::raised(const std::string& markup) const {
  return isLatex_ ? "^{" + markup + '}' : "<sup>" + tightened(markup) + "</sup>";
}

Phrase Notation::ellipsis() const { return {pick("…", "\\dots "), 2}; }

Phrase Notation::words(std::string_view text) const {
  return {isLatex_ ? "\\text{" + escapeLatex(text) + '}' : escapeHtml(text), characterCount(text)};
}

Phrase Notation::number(double value, int digits) const {
  if (std::isnan(value)) return words("undefined");
  if (value < 0) return unary(Op::Negate, number(-value, digits));
  if (std::isinf(value)) return {pick("∞", "\\infty "), 1};
  const std::string text = formatNumber(value, digits);
  const std::size_t e = text.find('e');
  const std::string mantissa = text.substr(0, e);
  Phrase phrase{.markup = mantissa,
                .width = characterCount(mantissa),
                .beginsNumeral = true,
                .isNumeral = true};
  if (e == std::string::npos) return phrase;
  const Phrase scale = power(number(10), number(std::stoi(text.substr(e + 1))));
  return mantissa == "1" ? scale : product(phrase, scale);
}

std::string Notation::stem(std::string_view letters) const {
  std::string text = shortened(greekLetter(letters), 32);
  if (text.find_first_not_of("0123456789,-") == std::string::npos) return text;
  if (!isLatex_) return "<i>" + escapeHtml(text) + "</i>";
  const std::string escaped = escapeLatex(text);
  const bool isSymbol =
      characterCount(text) == 1 && (escaped.size() == 1 || escaped.starts_with("\\ensuremath"));
  return isSymbol ? escaped : "\\textit{" + escaped + '}';
}

Phrase Notation::name(std::string_view name, std::span<const Phrase> indices) const {
  if (name == "inf") return number(HUGE_VAL);
  std::vector<std::string> parts;
  const std::size_t bracket = name.ends_with(']') ? name.find('[') : std::string_view::npos;
  std::string_view letters = name.substr(0, bracket);
  const std::size_t cut =
      std::min(letters.find('_', 1), letters.find_last_not_of("0123456789") + 1);
  if (cut > 0 && cut < letters.size() && !letters.ends_with('_')) {
    parts.push_back(stem(letters.substr(letters[cut] == '_' ? cut + 1 : cut)));
    letters = letters.substr(0, cut);
  }
  if (bracket != std::string_view::npos)
    parts.push_back(stem(name.substr(bracket + 1, name.size() - bracket - 2)));
  Phrase phrase{stem(letters), std::min(characterCount(name), 32)};
  for (const Phrase& index : indices) {
    parts.push_back(index.markup);
    phrase.width += index.width;
  }
  std::string subscript;
  for (const std::string& part : parts) subscript += (subscript.empty() ? "" : ",") + part;
  if (!subscript.empty()) phrase.markup += lowered(subscript);
  return phrase;
}

Phrase Notation::enclosed(char open, const Phrase& inside, char close) const {
  if (isLatex_ && open == '{') return {"\\{" + inside.markup + "\\}", inside.width + 2};
  // Brackets that grow cannot be broken across lines, so only tall and short contents get them.
  const bool isTall = isLatex_ && inside.width < 60 &&
                      (inside.markup.find("\\frac") != std::string::npos ||
                       inside.markup.find("\\sum") != std::string::npos);
  if (isTall)
    return {fmt::format("\\left{}{}\\right{}", open, inside.markup, close), inside.width + 2};
  if (isLatex_ && open == '|') return {"\\lvert " + inside.markup + "\\rvert ", inside.width + 2};
  return {open + inside.markup + close, inside.width + 2};
}

Phrase Notation::bracketedIf(bool needed, Phrase phrase) const {
  return needed ? enclosed('(', phrase, ')') : std::move(phrase);
}

Phrase Notation::appended(Phrase left, std::string_view sign, const Phrase& right) const {
  if (left.isCut) return left;
  left.isCut = left.width > kWidestPhrase;
  const Phrase& next = left.isCut ? ellipsis() : right;
  left.markup.append(sign).append(next.markup);
  left.width += 2 + next.width;
  left.isNumeral = false;
  left.endsOpen = next.endsOpen;
  return left;
}

Phrase Notation::list(std::span<const Phrase> items) const {
  Phrase all = items.empty() ? Phrase{} : items[0];
  all.isCut = false;
  for (std::size_t i = 1; i < items.size(); ++i)
    all = appended(std::move(all), pick(", ", ",\\allowbreak "), items[i]);
  all.isCut = false;
  return all;
}

Phrase Notation::call(std::string_view function, std::span<const Phrase> arguments) const {
  const Phrase inside = list(arguments);
  if (function == "abs") return enclosed('|', inside, '|');
  if (function == "sqrt") {
    if (isLatex_) return {"\\sqrt{" + inside.markup + '}', inside.width + 2};
    return {"√" + bracketedIf(inside.binding != Binding::Atom, inside).markup,
            inside.width + 3,
            Binding::Power,
            false,
            false,
            false,
            inside.binding == Binding::Atom};
  }
  const std::string head = function == "log10"
                               ? pick("log", "\\log") + lowered("10")
                               : pick(function, fmt::format("\\operatorname{{{}}}", function));
  return {head + enclosed('(', inside, ')').markup,
          static_cast<int>(function.size()) + inside.width + 2};
}

Phrase Notation::unary(Op op, Phrase operand) const {
  if (op == Op::Square) return power(std::move(operand), number(2));
  if (op != Op::Negate) return call(functionName(op), {&operand, 1});
  const bool needsBrackets = operand.binding == Binding::Sum || operand.isNegative;
  Phrase phrase = bracketedIf(needsBrackets, std::move(operand));
  phrase.markup.insert(0, pick("−", "-"));
  phrase.width += 1;
  phrase.binding = Binding::Product;
  phrase.isNegative = true;
  return phrase;
}

Phrase Notation::product(Phrase left, Phrase right) const {
  const bool bracketLeft = left.binding == Binding::Sum || left.endsOpen;
  const bool bracketRight = right.binding == Binding::Sum || right.isNegative;
  left = bracketedIf(bracketLeft, std::move(left));
  right = bracketedIf(bracketRight, std::move(right));
  const bool isWord = !isLatex_ && right.markup[0] >= 'a' && right.markup[0] <= 'z';
  const std::string sign = right.beginsNumeral         ? pick("·", "\\cdot ")
                           : left.isNumeral && !isWord ? pick("", " ")
                                                       : pick("\u202F", "\\,");
  Phrase phrase = appended(std::move(left), sign, right);
  phrase.binding = Binding::Product;
  return phrase;
}

Phrase Notation::quotient(Phrase left, Phrase right) const {
  if (isLatex_ && std::max(left.width, right.width) < 60) {
    return {.markup = "\\frac{" + left.markup + "}{" + right.markup + '}',
            .width = std::max(left.width, right.width) + 1,
            .binding = Binding::Product,
            .beginsNumeral = true};
  }
  const bool bracketLeft = left.binding == Binding::Sum || left.endsOpen;
  const bool bracketRight = right.binding < Binding::Power;
  Phrase phrase = appended(bracketedIf(bracketLeft, std::move(left)), "/",
                           bracketedIf(bracketRight, std::move(right)));
  phrase.binding = Binding::Product;
  phrase.endsOpen = true;
  return phrase;
}

Phrase Notation::power(Phrase base, const Phrase& exponent) const {
  const bool needsBrackets = base.binding != Binding::Atom;
  Phrase phrase = bracketedIf(needsBrackets, std::move(base));
  // Rich text has one level of superscript, in which x^(y^2) would read as x^(y2).
  const bool isNested = !isLatex_ && exponent.markup.find("<su") != std::string::npos;
  phrase.markup += isNested ? '^' + enclosed('(', exponent, ')').markup : raised(exponent.markup);
  phrase.width += exponent.width;
  phrase.binding = Binding::Power;
  phrase.isNumeral = false;
  return phrase;
}

Phrase Notation::binary(Op op, Phrase left, Phrase right) const {
  // An ellipsis stands for more of the same operation, and must not swallow another.
  const bool isSum = op == Op::Add || op == Op::Subtract;
  if (left.isCut && isSum != (left.binding == Binding::Sum)) left.isCut = false;
  switch (op) {
    case Op::Multiply: return product(std::move(left), std::move(right));
    case Op::Divide: return quotient(std::move(left), std::move(right));
    case Op::Power: return power(std::move(left), right);
    default: break;
  }
  if (!isSum) return call(functionName(op), std::vector{std::move(left), std::move(right)});
  bool subtracts = op == Op::Subtract;
  if (subtracts && right.binding == Binding::Sum) right = enclosed('(', right, ')');
  if (right.isNegative) {  // "a + −b" is "a − b"
    right.markup.erase(0, pick("−", "-").size());
    subtracts = !subtracts;
  }
  Phrase phrase = appended(std::move(left), subtracts ? pick(" − ", " - ") : " + ", right);
  phrase.binding = Binding::Sum;
  return phrase;
}

Phrase Notation::norm(const Phrase& inside) const {
  return {pick("‖", "\\lVert ") + inside.markup + pick("‖", "\\rVert "), inside.width + 2};
}

Phrase Notation::prefixed(Op op, const Phrase& limits, Phrase body) const {
  const bool needsBrackets = body.binding == Binding::Sum || body.isNegative;
  body = bracketedIf(needsBrackets, std::move(body));
  const std::string sign = op == Op::Add        ? pick("∑", "\\sum")
                           : op == Op::Multiply ? pick("∏", "\\prod")
                           : op == Op::Min      ? pick("min", "\\min")
                                                : pick("max", "\\max");
  return {.markup = sign + limits.markup + pick("\u202F", " ") + body.markup,
          .width = 4 + limits.width + body.width,
          .binding = Binding::Product,
          .endsOpen = true};
}

Phrase Notation::reduction(Op op, Phrase body, const Phrase& below) const {
  return prefixed(op, {below.markup.empty() ? "" : lowered(below.markup), below.width / 2},
                  std::move(body));
}

Phrase Notation::reduction(Op op, const Phrase& index, const Phrase& from, const Phrase& to,
                           Phrase body) const {
  const std::string first = index.markup + '=' + from.markup;
  const bool isStacked = isLatex_ && (op == Op::Add || op == Op::Multiply);
  const std::string limits = isStacked ? lowered(first) + raised(to.markup)
                                       : lowered(first + pick("…", ",\\dots,") + to.markup);
  return prefixed(op, {limits, from.width + to.width}, std::move(body));
}

Phrase Notation::related(const Phrase& left, std::string_view sign, const Phrase& right) const {
  const std::string_view latex = sign == "≤"   ? "\\le"
                                 : sign == "≥" ? "\\ge"
                                 : sign == "∈" ? "\\in"
                                               : sign;
  return {fmt::format("{} {} {}", left.markup, pick(sign, latex), right.markup),
          left.width + 3 + right.width};
}

Phrase Notation::forAll(const Phrase& indexSet) const {
  return {pick("for all ", "\\text{for all }") + indexSet.markup, 8 + indexSet.width};
}

Phrase Notation::beside(const Phrase& left, const Phrase& right) const {
  return {left.markup + pick(" &nbsp; ", "\\quad ") + right.markup, left.width + 3 + right.width};
}

}  // namespace bilevel
