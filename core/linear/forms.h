#pragma once

#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/expression/relation.h"
#include "core/linear/linear_program.h"

// Formulas of degree one and two by their coefficients, which are intervals that hold the exact
// ones. A column is a variable's number in the graph.
namespace bilevel {

struct LinearForm {
  Interval constant{0, 0};
  std::vector<LinearEntry> entries;  ///< by ascending column

  /// this += factor·other
  void add(Interval factor, const LinearForm& other);
  void add(Interval coefficient, int column);
  [[nodiscard]] Interval coefficientOf(int column) const;
  [[nodiscard]] double at(std::span<const double> point) const;
  [[nodiscard]] Interval over(std::span<const Range> box) const;
  /// Where the entries' sum must lie for the form to be ≤ 0, or = 0.
  [[nodiscard]] Range rowRange(Relation relation = Relation::LessEqual) const;

  bool operator==(const LinearForm&) const = default;
};

/// weight·base²
struct WeightedSquare {
  Interval weight;
  LinearForm base;
};

struct QuadraticForm {
  LinearForm linear;
  std::map<std::pair<int, int>, Interval> products;  ///< by their columns, the lower one first
  std::vector<WeightedSquare> squares;               ///< as written, since they show convexity

  void addProduct(Interval factor, const LinearForm& a, const LinearForm& b);
  /// The same with its squares multiplied out.
  [[nodiscard]] QuadraticForm expanded() const;
  [[nodiscard]] bool isLinear() const { return products.empty() && squares.empty(); }
};

/// Nothing if a root is of higher degree as written, or is undefined. A variable whose range in
/// `box` is one point counts as that number.
std::optional<std::vector<QuadraticForm>> quadraticFormsOf(const Graph& graph,
                                                           std::span<const NodeId> roots,
                                                           std::span<const Range> box = {});

/// The range of the one column of `form` where form ≤ 0, or = 0.
Range rangeOfSingleColumn(const LinearForm& form, Relation relation);

}  // namespace bilevel
