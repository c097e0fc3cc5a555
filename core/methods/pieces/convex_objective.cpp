#include "core/methods/pieces/convex_objective.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/numerics/linear_algebra.h"

namespace bilevel {
namespace {

using ColumnPair = std::pair<int, int>;

/// A coefficient whose terms cancel to this share of their size is rounding.
constexpr double kCancelledShare = 1e-12;

/// A sum of forms, which remembers how large the terms of each product were.
class FormSum {
 public:
  /// `form` has no squares.
  void add(double factor, const QuadraticForm& form) {
    if (factor == 0) return;
    linear_.add(exactly(factor), form.linear);
    for (const auto& [columns, coefficient] : form.products) {
      Product& product = products_[columns];
      product.coefficient = product.coefficient + exactly(factor) * coefficient;
      product.size += std::abs(factor) * magnitude(coefficient);
    }
  }

  /// Completes squares, the largest first, as Cholesky's method does.
  std::optional<ConvexObjective> asConvex(std::span<const Range> box) && {
    std::vector<WeightedSquare> squares;
    while (auto square = largestSquare()) {
      QuadraticForm taken;
      taken.addProduct(square->weight, square->base, square->base);
      add(-1, taken);
      squares.push_back(std::move(*square));
    }
    for (const auto& [columns, product] : products_) {
      if (!product.isRounding()) return std::nullopt;
      linear_.constant =
          linear_.constant + product.coefficient * box[columns.first] * box[columns.second];
    }
    return ConvexObjective{std::move(linear_), std::move(squares)};
  }

 private:
  struct Product {
    Interval coefficient{0, 0};
    double size = 0;

    [[nodiscard]] bool isRounding() const {
      return magnitude(coefficient) <= kCancelledShare * size;
    }
  };

  [[nodiscard]] std::optional<WeightedSquare> largestSquare() const {
    int pivot = -1;
    double weight = 0;
    for (const auto& [columns, product] : products_) {
      if (columns.first != columns.second || product.isRounding()) continue;
      if (!(product.coefficient.lower > 0)) return std::nullopt;
      if (product.coefficient.middle() > weight)
        std::tie(pivot, weight) = std::pair(columns.first, product.coefficient.middle());
    }
    if (pivot < 0) return std::nullopt;
    WeightedSquare square{exactly(weight)};
    square.base.add(exactly(1), pivot);
    for (const auto& [columns, product] : products_) {
      if ((columns.first == pivot) == (columns.second == pivot) || product.isRounding()) continue;
      square.base.add(exactly(product.coefficient.middle() / (2 * weight)),
                      columns.first + columns.second - pivot);
    }
    return square;
  }

  LinearForm linear_;
  std::map<ColumnPair, Product> products_;
};

/// The multiples of the identities that leave least of the objective's products.
std::optional<Vector> cancellingWeights(const QuadraticForm& objective,
                                        std::span<const QuadraticForm> identities) {
  constexpr std::size_t kLargestFit = 200'000;
  std::map<ColumnPair, int> lines;
  const auto enter = [&](const QuadraticForm& form) {
    for (const auto& product : form.products)
      lines.try_emplace(product.first, static_cast<int>(lines.size()));
  };
  enter(objective);
  std::ranges::for_each(identities, enter);
  if (lines.size() * identities.size() > kLargestFit) return std::nullopt;
  const auto productsOf = [&](const QuadraticForm& form) {
    Vector column = Vector::Zero(std::ssize(lines));
    for (const auto& [columns, coefficient] : form.products)
      column[lines.at(columns)] = coefficient.middle();
    return column;
  };
  Matrix columns(std::ssize(lines), std::ssize(identities));
  for (int k = 0; k < std::ssize(identities); ++k) columns.col(k) = productsOf(identities[k]);
  const Vector weights = leastSquares(columns, -productsOf(objective));
  return (weights.array().abs() > kCancelledShare * maxNorm(weights)).select(weights, 0);
}

/// The multiple of the identities' sum whose product matches one of the objective's in size.
double matchingWeight(const QuadraticForm& objective, std::span<const QuadraticForm> identities) {
  for (const auto& [columns, coefficient] : objective.products) {
    double sum = 0;
    for (const QuadraticForm& identity : identities) {
      if (const auto found = identity.products.find(columns); found != identity.products.end())
        sum += found->second.middle();
    }
    if (sum != 0 && columns.first != columns.second) return std::abs(coefficient.middle() / sum);
  }
  return 1;
}

bool isConvexAsWritten(const QuadraticForm& form, std::size_t columns) {
  const auto isPositive = [](const WeightedSquare& square) { return square.weight.lower > 0; };
  return form.products.empty() && form.squares.size() <= columns &&
         std::ranges::all_of(form.squares, isPositive);
}

}  // namespace

std::optional<ConvexObjective> convexRestatement(const QuadraticForm& objective,
                                                 std::span<const QuadraticForm> identities,
                                                 std::span<const Range> box) {
  if (isConvexAsWritten(objective, box.size()))
    return ConvexObjective{objective.linear, objective.squares};
  const QuadraticForm expanded = objective.expanded();
  const auto withWeights = [&](const Vector& weights) {
    FormSum sum;
    sum.add(1, expanded);
    for (int k = 0; k < weights.size(); ++k) sum.add(weights[k], identities[k]);
    return std::move(sum).asConvex(box);
  };
  if (auto convex = withWeights({}); convex || identities.empty()) return convex;
  const double matching = matchingWeight(expanded, identities);
  const auto withSum = [&](double share) {
    return withWeights(Vector::Constant(std::ssize(identities), share * matching));
  };
  if (auto convex = withSum(1)) return convex;
  if (const auto weights = cancellingWeights(expanded, identities)) {
    if (auto convex = withWeights(*weights)) return convex;
  }
  for (const double share : {2.0, 0.5, 4.0, 0.25}) {
    if (auto convex = withSum(share)) return convex;
  }
  return std::nullopt;
}

}  // namespace bilevel
