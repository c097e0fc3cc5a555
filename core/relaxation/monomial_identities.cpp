#include "core/relaxation/monomial_identities.h"

#include <algorithm>
#include <cmath>

namespace bilevel {
namespace {

/// The whole exponent of each slot that is no product itself.
using Monomial = std::map<int, int>;

Monomial times(Monomial first, const Monomial& second, int exponent) {
  for (const auto& [slot, own] : second) {
    first[slot] += own * exponent;
    if (first[slot] == 0) first.erase(slot);
  }
  return first;
}

std::vector<Monomial> monomialsOf(const LiftedForm& form) {
  constexpr int kHighestExponent = 16;
  std::vector<Monomial> monomials;
  for (const Slot& slot : form) {
    const double exponent = slot.op == Op::Square ? 2 : slot.exponent.lower;
    const bool isPower =
        slot.op == Op::Square || (slot.op == Op::Power && slot.right < 0 &&
                                  slot.exponent.width() == 0 && exponent == std::floor(exponent));
    Monomial monomial;
    if (slot.op == Op::Multiply) {
      monomial = times(monomials[slot.left], monomials[slot.right], 1);
    } else if (isPower && std::abs(exponent) <= kHighestExponent) {
      monomial = times({}, monomials[slot.left], static_cast<int>(exponent));
    }
    const auto isHigh = [](const auto& factor) {
      return std::abs(factor.second) > kHighestExponent;
    };
    if (monomial.empty() || std::ranges::any_of(monomial, isHigh))
      monomial = {{static_cast<int>(monomials.size()), 1}};
    monomials.push_back(std::move(monomial));
  }
  return monomials;
}

}  // namespace

std::vector<int> addMonomialIdentities(LiftedForm& form, std::span<const int> defined) {
  /// Each costs four rows, and a polynomial with many terms has too many to gain by.
  constexpr std::size_t kMostIdentities = 12;
  constexpr std::size_t kMostTerms = 60;
  std::vector<char> isDefined(form.size());
  for (const int slot : defined) isDefined[slot] = 1;
  markOperands(form, isDefined);
  const std::vector<Monomial> monomials = monomialsOf(form);
  std::map<Monomial, int> slots;
  std::vector<int> products;
  for (int i = 0; i < std::ssize(form); ++i) {
    if (isDefined[i] == 0) continue;
    slots.try_emplace(monomials[i], i);
    if (monomials[i].size() > 1) products.push_back(i);
  }
  std::vector<int> identities;
  if (products.size() > kMostTerms) return identities;
  for (const int whole : products) {
    for (const int part : products) {
      const auto rest = slots.find(times(monomials[whole], monomials[part], -1));
      if (rest == slots.end() || identities.size() == kMostIdentities) continue;
      const int other = rest->second;
      const bool isKnown =
          std::minmax(part, other) == std::minmax(form[whole].left, form[whole].right);
      if (isKnown || (monomials[other].size() > 1 && other < part)) continue;
      const int product = static_cast<int>(form.size());
      form.push_back({Slot::Kind::Term, Op::Multiply, part, other});
      form.push_back({.kind = Slot::Kind::Sum,
                      .sum = {.entries = {{whole, exactly(1)}, {product, exactly(-1)}}}});
      identities.push_back(product + 1);
    }
  }
  return identities;
}

}  // namespace bilevel
