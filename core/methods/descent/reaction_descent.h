#pragma once

#include <vector>

#include "core/methods/descent/attempt.h"
#include "core/methods/descent/branch_programs.h"
#include "core/methods/descent/reply_oracle.h"

namespace bilevel {

/// One local run on a bilevel problem, which ends on the true reaction set.
class ReactionDescent {
 public:
  ReactionDescent(const AttemptBuilder& builder, ReplyOracle oracle, Attempt attempt);

  /// Descends from the follower's reply to the attempt's x.
  void fromReply() { fromReply(oracle_.replyTo(attempt_.point)); }
  void fromReply(const Reply& reply);
  /// Descends from a point of the KKT form, which need not be a best reply.
  void fromKktPoint(KktPoint start);
  /// Moves x in ever shorter steps, with the true reply at each. It needs no derivatives or
  /// multipliers, so it reaches open ends, kinks and degenerate replies.
  void probe();

  /// The run itself, and the KKT points that it met and refused.
  std::vector<Attempt> results() &&;

 private:
  struct Piece {
    KktPoint own;
    std::vector<KktPoint> cuts;
    bool isStationary = false;
  };

  [[nodiscard]] std::optional<Piece> descendPieces(Piece piece);
  [[nodiscard]] bool isSpoiledByTie(const Point& point, const Reply& reply) const;
  bool stepBesideTie(const Piece& piece);
  void leaveKktConditions();
  [[nodiscard]] bool isClearlyBetter(const Point& point, const Point& other) const;
  void moveToReply(const Reply& reply);
  void remember(const Point& point);

  const AttemptBuilder& builder_;
  const Problem& problem_;
  ReplyOracle oracle_;
  Attempt attempt_;
  std::optional<Point> bestFeasible_;
  std::vector<Attempt> refused_;
};

}  // namespace bilevel
