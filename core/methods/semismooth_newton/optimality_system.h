#pragma once

#include <string>
#include <vector>

#include "core/methods/reduction/reduced_problem.h"
#include "core/model/formulation.h"
#include "core/numerics/sparse_solve.h"

namespace bilevel {

/// ψ(a, b) = 0 says that a ≥ 0, b ≥ 0 and ab = 0 (appendix A).
enum class Ncp { FischerBurmeister, Minimum };

/// The optimality conditions of both levels as one system T(z) = 0, (4.36), for a fixed list of
/// indices. The unknowns are x, the multipliers of the finite constraints, and μ, y, γ for each
/// index. Row k belongs to unknown k: it is sₖ(z) for a smooth function sₖ, or ψ(zₖ, −sₖ(z)) if zₖ
/// is the multiplier of an inequality.
class OptimalitySystem {
 public:
  /// A value of the unknowns.
  struct Iterate {
    Vector z;
    Vector smooth;     ///< s(z)
    double merit = 0;  ///< θ = ½‖T‖² with the Fischer–Burmeister ψ; NaN where s is undefined
  };

  OptimalitySystem(const Problem& problem, const ReducedPoint& point);

  /// The unknowns of a point with the indices that the system was made for.
  [[nodiscard]] Vector pack(const ReducedPoint& point) const;
  [[nodiscard]] ReducedPoint unpack(const Iterate& iterate) const;

  [[nodiscard]] Iterate at(Vector z) const;
  /// T(z).
  [[nodiscard]] Vector residual(const Iterate& iterate, Ncp ncp) const;
  /// The Jacobian of s. Its entries keep their places from one iterate to the next.
  [[nodiscard]] SparseSquare smoothJacobian(const Iterate& iterate) const;
  /// W ∈ ∂T(z), from the Jacobian of s. At a kink of ψ it takes the middle of the subdifferential.
  [[nodiscard]] SparseSquare generalizedJacobian(const Iterate& iterate, SparseSquare smooth,
                                                 Ncp ncp) const;

  /// The labels of the inequalities that are active with a zero multiplier.
  struct Degeneracy {
    std::vector<std::string> upper;
    std::vector<std::string> lower;
  };
  [[nodiscard]] Degeneracy degeneracy(const Iterate& iterate) const;

 private:
  /// Where μ, y and γ of one index lie in z.
  struct Slot {
    int worstCase = 0;
    int multiplier = 0;
    int position = 0;
    int dimension = 0;
    int whereMultipliers = 0;
    int whereCount = 0;
  };
  /// The multiplier of an inequality.
  struct Pair {
    int unknown = 0;
    int constraint = 0;  ///< index into Problem::constraints
    bool lower = false;
  };

  [[nodiscard]] static LowerIndex indexIn(const Vector& z, const Slot& slot);
  void addIndexJacobian(const Vector& z, const Slot& slot, SparseSquare& jacobian) const;

  const Problem* problem_;
  const SemiInfiniteForm* form_;
  int decisionCount_;
  int finiteCount_;
  int size_;
  std::vector<Slot> slots_;
  std::vector<Pair> pairs_;
};

/// The system with one index for each requirement, to typeset.
Formulation optimalityFormulation(const Problem& problem, Ncp ncp);

}  // namespace bilevel
