#pragma once

#include <optional>

#include "core/model/problem.h"
#include "core/numerics/sqp.h"
#include "core/relaxation/affine_enclosure.h"

namespace bilevel {

/// Bounds the least value of an inner problem from above, on a whole box of the decision variables
/// that it depends on, its *parameters*. A solution at one point of the box moves with them along a
/// plane. If that stays feasible, its objective is such a bound (Mitsos, Lemonidis and Barton,
/// 2008).
class ValueCeiling {
 public:
  /// How the solution moves. All but the last keep the active constraints, to first order.
  enum class Motion {
    Optimal,  ///< as the minimum does
    Rigid,    ///< with the feasible set, as a point on a disc that shifts
    Still,
  };

  /// `carried` are further functions, in the graph of `inner`, to bound along the same solution.
  ValueCeiling(const Problem& problem, const Program& inner, std::span<const NodeId> carried = {});

  [[nodiscard]] const std::vector<int>& parameters() const { return parameters_; }

  /// Affine functions of the parameters that the objective, and each carried function, nowhere
  /// exceed on `box` at the moving solution; none, if that cannot be proved feasible. `at` has its
  /// parameters in the box.
  [[nodiscard]] std::vector<AffineForm> over(const Box& box, const LocalSolution& at,
                                             Motion motion) const;

  /// The interval operations that a call takes, roughly.
  [[nodiscard]] int cost() const;

 private:
  /// The continuous variables are point + slopes·(offsets of the parameters) + across·s. Each
  /// equality has one s within ±reach, which finds its root.
  struct Plane {
    Point point;
    Matrix slopes;
    Matrix across;
    Vector reach;
  };

  [[nodiscard]] bool isEquality(int condition) const;
  [[nodiscard]] std::optional<Plane> planeAt(const LocalSolution& at, const Matrix& jacobian,
                                             Motion motion) const;
  [[nodiscard]] std::optional<AffineEnclosure> enclosureOn(const Box& box,
                                                           const Plane& plane) const;
  void stopRunaways(const Box& box, Plane& plane) const;
  [[nodiscard]] Interval besideOwnOffset(const Box& box, const Plane& plane,
                                         const AffineEnclosure& values, int equality) const;
  [[nodiscard]] bool isFeasible(const Box& box, const Plane& plane,
                                const AffineEnclosure& values) const;
  bool moveInside(const Box& box, const AffineEnclosure& values, const Matrix& jacobian,
                  double margin, Plane& plane) const;
  [[nodiscard]] AffineForm ceilingOf(int slot, const Plane& plane,
                                     const AffineEnclosure& values) const;

  const Program& inner_;
  std::vector<int> continuous_;  // the inner variables that may move
  std::vector<int> whole_;       // the others
  std::vector<int> parameters_;
  std::vector<int> equalities_;
  std::vector<double> allowances_;  // by how much each condition may fail
  Functions functions_;             // in `continuous_`, and then `parameters_`
  LiftedForm form_;
  std::vector<int> rows_;     // the slots of the objective, and then of the conditions
  std::vector<int> bounded_;  // the slots of the objective, and then of the carried functions
};

}  // namespace bilevel
