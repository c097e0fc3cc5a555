#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/methods/pieces/piece_relaxation.h"

namespace bilevel {

/// How the leader's variables decide whether a reply of a linear follower is open.
///
/// A *link* is the leader's part u(x) of one of the follower's inequalities, so that a reply ŷ is
/// open where each u is at most a limit. There every best reply has f(y) ≤ f(ŷ). Beyond a limit, ŷ
/// can often be *repaired*, by moving one variable in a direction that harms no other constraint.
/// The cost of that is at most linear in u, which gives a cut for a whole piece. It generalizes the
/// interdiction cuts of Fischetti, Ljubić, Monaci and Sinnl (2019).
class ReplyLinks {
 public:
  /// Adds a row to the relaxation for each link of several variables.
  ReplyLinks(const Problem& problem, LinearForm followerObjective, PieceRelaxation& relaxation);

  /// The leader's variables in the follower's constraints.
  [[nodiscard]] const std::vector<int>& variables() const { return variables_; }

  /// `point` holds a feasible reply to its x.
  [[nodiscard]] KnownReply know(Point point) const;
  [[nodiscard]] bool isOpenAt(const KnownReply& reply, const Point& point) const;
  /// Whether `program` lies beyond one of the reply's limits, but for the limit itself.
  [[nodiscard]] bool isBarredIn(const KnownReply& reply, const LinearProgram& program) const;

  /// A form that is ≤ 0 at all best replies within the ranges of `program`, if the reply is open or
  /// can be repaired in all of them.
  [[nodiscard]] std::optional<LinearForm> cutFrom(const KnownReply& reply,
                                                  const LinearProgram& program) const;

  /// The two sides of a limit that `program` can pass, if there is one: that which does the most to
  /// keep the reply's cut from removing `point`.
  [[nodiscard]] std::optional<std::array<Decision, 2>> splitAtLimit(const KnownReply& reply,
                                                                    const LinearProgram& program,
                                                                    const Point& point) const;

 private:
  /// A follower's variable whose move can only help.
  struct Repair {
    int variable = 0;
    Interval rate;    ///< how far it must move for each unit of excess in u
    double side = 1;  ///< of its move
    double end = 0;   ///< its bound on that side
    double cost = 0;  ///< to the follower, for each unit moved
    bool isInteger = false;
  };

  /// The constraint reads u ≤ room(y), and the place holds sign·u.
  struct Link {
    int constraint = 0;
    LinearForm u;
    LinearForm room;
    ProgramPlace place;
    double sign = 1;
    Lattice lattice;
    double rounding = 0;  ///< an excess of u that leaves a reply open
    std::vector<Repair> repairs;
  };

  void addLink(const Problem& problem, int constraint, double side, PieceRelaxation& relaxation);
  [[nodiscard]] std::vector<Repair> repairsOf(const Problem& problem, const LinearForm& room) const;
  [[nodiscard]] static Range rangeOf(const Link& link, const LinearProgram& program);
  /// A rate at which u, from the low end of its range, pays for any repair; infinite with none.
  [[nodiscard]] static double repairRate(const Link& link, const Point& reply, Range limit,
                                         Range u);

  LinearForm objective_;
  double tie_;  // of the follower's objective
  std::vector<Range> followerBox_;
  std::vector<Link> links_;
  std::vector<int> variables_;
};

}  // namespace bilevel
